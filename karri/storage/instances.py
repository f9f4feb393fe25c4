"""Instances and their networks as frames: storing them, and reading them back."""

from karri.model.instance import InstanceBase, InstanceData, NetworkData
from karri.storage import catalogue, networks, schema
from karri.storage.networks import HIERARCHY, STREETS, Tables
from karri.storage.session import Row, Session, fingerprint
from karri.storage.sql.frames import completed, stored_columns

_DESCRIPTION = ("source", "crs", "credit", "speeds")
_TRAFFIC = (schema.traffic, schema.calibrations, schema.calibration_trips)
_PLACES = (schema.designated_stops, schema.stop_names, schema.service_places)


def street_tables(network: NetworkData) -> Tables:
    """The numbers alone, since the engine sees nothing else."""
    return {table.name: stored_columns(table, getattr(network, table.name)) for table in STREETS}


def find_network(session: Session, network: NetworkData, digest: str) -> int | None:
    """The id of an intact stored network with the same numbers, ids, names and description."""
    alike = {"content_hash": digest, "crs": network.crs, "credit": network.credit, "speeds": network.speeds}
    for stored in session.find(schema.networks, **alike):
        key = stored["network_id"]
        same_texts = all(
            session.frame(table, key, name)[name].equals(
                completed(table, getattr(network, table.name))[name].cast(str)
            )
            for table in STREETS
            for name in ("source_id", "name")
            if table.has(name)
        )
        if same_texts and networks.is_intact(stored, networks.read_tables(session, key)):
            return key
    return None


def add_network(session: Session, network: NetworkData, digest: str, hierarchy: Tables) -> int:
    key = session.next_id("network_id", schema.networks)
    for table in STREETS:
        session.append_frame(table, key, getattr(network, table.name))
    for table in HIERARCHY:
        session.append_columns(table, key, hierarchy[table.name])
    hashes = {
        "content_hash": digest,
        "hierarchy_hash": fingerprint(session.columns(table, key) for table in HIERARCHY),
    }
    described = {name: getattr(network, name) for name in _DESCRIPTION}
    session.insert(schema.networks, {"network_id": key, **hashes, **described})
    return key


def add_instance(session: Session, name: str, data: InstanceData, network_id: int) -> None:
    instance_id = session.next_id("instance_id", schema.instances)
    demand_id = catalogue.next_demand_id(session)
    instance = {
        "instance_id": instance_id,
        "name": name,
        "network_id": network_id,
        "demand_id": demand_id,
        "imported_at": catalogue.now(),
        "time_zero": data.time_zero,
        "notes": "\n".join((*data.notes, *data.warnings)),
        "demand_kind": data.demand_kind,
        "recorded_ratio": data.recorded_ratio,
    }
    session.insert(schema.instances, instance)
    session.append_frame(schema.requests, demand_id, data.requests)
    for table in (schema.vehicles, *_PLACES, *_TRAFFIC, schema.set_aside, schema.input_files):
        session.append_frame(table, instance_id, getattr(data, table.name))


def read_network(session: Session, key: int) -> NetworkData:
    stored = catalogue.by_id(session, schema.networks, key)
    frames: Row = {table.name: session.frame(table, key).sort(table.columns[1].name) for table in STREETS}
    if frames["places"]["name"].null_count() == frames["places"].height:
        frames["places"] = frames["places"].drop("name")
    return NetworkData(**{name: stored[name] for name in _DESCRIPTION}, **frames)


def read_base(session: Session, instance: Row) -> InstanceBase:
    frames = {table.name: session.frame(table, instance["instance_id"]) for table in _TRAFFIC}
    return InstanceBase(
        network=read_network(session, instance["network_id"]),
        **{table: frame for table, frame in frames.items() if frame.height},
    )
