"""Networks and their hierarchies, which instances on the same streets share."""

from typing import TYPE_CHECKING

import numpy as np

from karri.model.errors import KarriError
from karri.storage import schema
from karri.storage.session import Columns, Row, Session, columns_of, completed, fingerprint

if TYPE_CHECKING:
    from karri.model.instance import NetworkData

Tables = dict[str, Columns]

_STREETS = (
    schema.road_vertices,
    schema.road_edges,
    schema.walk_vertices,
    schema.walk_edges,
    schema.places,
    schema.footprints,
)
_HIERARCHY = (schema.ch_ranks, schema.ch_upward, schema.ch_downward)
_DESCRIPTION = ("source", "crs", "credit", "speeds")


def content_hash(network: "NetworkData") -> str:
    """Of the numbers alone, since the engine sees nothing else."""
    return fingerprint(columns_of(table, getattr(network, table.name)) for table in _STREETS)


def contract(network: "NetworkData") -> Tables:
    from karri.routing.building.hierarchy import build_hierarchy

    return build_hierarchy(network.road_vertices.height, columns_of(schema.road_edges, network.road_edges))


def find_equal(session: Session, network: "NetworkData", digest: str) -> int | None:
    """The id of an intact stored network with the same numbers, ids, names and description."""
    alike = {"content_hash": digest, "crs": network.crs, "credit": network.credit, "speeds": network.speeds}
    for stored in session.find(schema.networks, **alike):
        key = stored["network_id"]
        same_texts = all(
            session.frame(table, key)[name].equals(
                completed(table, getattr(network, table.name))[name].cast(str)
            )
            for table in _STREETS
            for name in ("source_id", "name")
            if table.has(name)
        )
        if same_texts and is_intact(stored, read_tables(session, key)):
            return key
    return None


def add(session: Session, network: "NetworkData", digest: str, hierarchy: Tables) -> int:
    key = session.next_id("network_id", schema.networks)
    for table in _STREETS:
        session.append_frame(table, key, getattr(network, table.name))
    for table in _HIERARCHY:
        session.append_columns(table, key, hierarchy[table.name])
    hashes = {
        "content_hash": digest,
        "hierarchy_hash": fingerprint(session.columns(table, key) for table in _HIERARCHY),
    }
    described = {name: getattr(network, name) for name in _DESCRIPTION}
    session.insert(schema.networks, {"network_id": key, **hashes, **described})
    return key


def read(session: Session, stored: Row) -> "NetworkData":
    from karri.model.instance import NetworkData

    frames: Row = {
        table.name: session.frame(table, stored["network_id"]).sort(table.columns[1].name)
        for table in _STREETS
    }
    if frames["places"]["name"].null_count() == frames["places"].height:
        frames["places"] = frames["places"].drop("name")
    return NetworkData(**{name: stored[name] for name in _DESCRIPTION}, **frames)


def read_tables(session: Session, key: int) -> Tables:
    return {table.name: session.columns(table, key) for table in (*_STREETS, *_HIERARCHY)}


def is_intact(stored: Row, tables: Tables) -> bool:
    return all(
        fingerprint(tables[table.name] for table in group) == stored[column]
        for group, column in ((_STREETS, "content_hash"), (_HIERARCHY, "hierarchy_hash"))
    )


def check_intact(stored: Row, tables: Tables) -> None:
    if not is_intact(stored, tables):
        raise KarriError(
            f"the tables of network {stored['network_id']} ({stored['source']}) or of its hierarchy were "
            "changed after the import; import the instance again"
        )


def read_cover(session: Session, key: int, k: int) -> np.ndarray:
    covers = session.columns(schema.skip_covers, key, range(k, k + 1))
    return np.sort(covers["vertex"])


def add_cover(session: Session, key: int, k: int, vertices: np.ndarray) -> None:
    if not len(read_cover(session, key, k)):
        session.append_columns(schema.skip_covers, key, {"k": np.full(len(vertices), k), "vertex": vertices})


def delete_if_unused(session: Session, key: int) -> None:
    if not session.find(schema.instances, network_id=key):
        for table in (*_STREETS, *_HIERARCHY, schema.skip_covers, schema.networks):
            session.delete(table, key)
