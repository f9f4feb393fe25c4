"""Networks and their hierarchies, which instances on the same streets share."""

import numpy as np

from karri.model.columns import Columns
from karri.model.errors import KarriError
from karri.storage import schema
from karri.storage.session import Row, Session, fingerprint

Tables = dict[str, Columns]

STREETS = (
    schema.road_vertices,
    schema.road_edges,
    schema.walk_vertices,
    schema.walk_edges,
    schema.places,
    schema.footprints,
)
HIERARCHY = (schema.ch_ranks, schema.ch_upward, schema.ch_downward)


def read_tables(session: Session, key: int) -> Tables:
    return {table.name: session.columns(table, key) for table in (*STREETS, *HIERARCHY)}


def quick_hash(session: Session, key: int) -> str:
    """Reads every number, and changes with any. It is DuckDB's own, so it only suits a cache."""
    sql = " union all ".join(
        f"select '{table.name}' as name, count(*), bit_xor(hash(hash({', '.join(table.dtypes)}))) "
        f"from {table.name} where network_id = {key:d}"
        for table in (*STREETS, *HIERARCHY)
    )
    return str(sorted(session.driver.execute(sql).fetchall()))


def is_intact(stored: Row, tables: Tables) -> bool:
    return all(
        fingerprint(tables[table.name] for table in group) == stored[column]
        for group, column in ((STREETS, "content_hash"), (HIERARCHY, "hierarchy_hash"))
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
        for table in (*STREETS, *HIERARCHY, schema.skip_covers, schema.networks):
            session.delete(table, key)
