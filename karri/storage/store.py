"""The database file, held only for the length of a call."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from karri import migrations
from karri.model.errors import KarriError
from karri.storage import catalogue, formats, networks, schema
from karri.storage.connection import transaction
from karri.storage.run_data import RunData, read_run
from karri.storage.session import Params, Session

if TYPE_CHECKING:
    import polars as pl

    from karri.model.instance import InstanceBase, InstanceData, NetworkData
    from karri.storage.snapshots import Snapshot

log = logging.getLogger(__name__)

_TRAFFIC = (schema.traffic, schema.calibrations, schema.calibration_trips)


class Store:
    """The file is created by the first write. Until then it reads as an empty database."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        try:
            self.path = Path(path).expanduser().resolve()
            str(self.path).encode()
            formats.exists(self.path)
        except (OSError, ValueError, RuntimeError) as error:
            raise KarriError(f"{os.fspath(path)!r:.200} cannot be the name of a database file") from error
        if "?" in str(self.path):  # DuckDB would put its write-ahead log in the wrong place
            raise KarriError(f"{self.path}: DuckDB cannot use a path with a question mark")
        self._checked = False

    @contextmanager
    def read(self, *, patient: bool = False, frugal: bool = False) -> Iterator[Session]:
        """See `connection.transaction` for the options."""
        if not formats.exists(self.path):
            with transaction(None, write=True) as session:
                migrations.upgrade(session.connection)
                yield session
            return
        with transaction(self.path, write=False, patient=patient, frugal=frugal) as session:
            self._checked = formats.is_current(session, self.path)
            if self._checked:
                yield session
                return
        with transaction(self.path, write=True, patient=patient) as session:
            was_older = formats.upgrade(session, self.path)
        if was_older:
            log.warning(
                "Upgraded %s to format %s. Older versions of karri can no longer open it.",
                self.path,
                migrations.REVISIONS[-1].lstrip("0"),
            )
        with self.read(patient=patient, frugal=frugal) as session:
            yield session

    @contextmanager
    def write(self, *, create: bool = True, patient: bool = False, frugal: bool = False) -> Iterator[Session]:
        if not formats.exists(self.path):
            if not create:
                raise KarriError(self._absence())
            formats.create(self.path)
        if not self._checked:
            with self.read(patient=patient):  # so that a file which is refused is never opened for writing
                pass
        with transaction(self.path, write=True, patient=patient, frugal=frugal) as session:
            yield session

    def _absence(self) -> str:
        return f"there is no database at {self.path}; `karri demo` or `karri import-instance` creates one"

    def query(self, sql: str, params: Params = (), *, write: bool = False) -> "pl.DataFrame":
        from karri.storage.queries import run_script

        if not write and not formats.exists(self.path):
            log.warning("Note: %s.", self._absence())
        with self.write() if write else self.read() as session:
            return run_script(session, sql, params, write)

    def check_instance_name(self, name: str) -> None:
        """Refuses a bad or taken name, and an unusable file, before time goes into reading the input."""
        catalogue.check_name(schema.instances, name)
        if formats.exists(self.path):
            with self.read() as session:
                catalogue.check_free(session, schema.instances, name)
        elif not self.path.parent.is_dir():
            raise KarriError(f"cannot create {self.path}: its folder does not exist")

    def add_instance(self, name: str, data: "InstanceData") -> None:
        """All or nothing. The hierarchy is computed while the file is free, unless the network is known."""
        catalogue.check_name(schema.instances, name)
        digest = networks.content_hash(data.network)
        hierarchy = None if formats.exists(self.path) else networks.contract(data.network)
        while True:
            with self.write(patient=True) as session:
                catalogue.check_free(session, schema.instances, name)
                network_id = networks.find_equal(session, data.network, digest)
                if network_id is None and hierarchy:
                    network_id = networks.add(session, data.network, digest, hierarchy)
                if network_id is not None:
                    return _add_instance(session, name, data, network_id)
            hierarchy = networks.contract(data.network)

    def load_run(self, name: str) -> RunData:
        with self.read() as session:
            return read_run(session, name)

    def load_network(self, network_id: int) -> "NetworkData":
        with self.read() as session:
            return networks.read(session, catalogue.by_id(session, schema.networks, network_id))

    def load_instance_base(self, name: str) -> "InstanceBase":
        from karri.model.instance import InstanceBase

        with self.read() as session:
            instance = catalogue.find(session, schema.instances, name)
            stored = catalogue.by_id(session, schema.networks, instance["network_id"])
            frames = {table.name: session.frame(table, instance["instance_id"]) for table in _TRAFFIC}
            return InstanceBase(
                network=networks.read(session, stored),
                **{table: frame for table, frame in frames.items() if frame.height},
            )

    def load_snapshot(self, network_id: int) -> "Snapshot":
        from karri.storage.snapshots import cached_snapshot

        with self.read(frugal=True) as session:
            stored = catalogue.by_id(session, schema.networks, network_id)
            tables = networks.read_tables(session, network_id)
        networks.check_intact(stored, tables)
        return cached_snapshot(stored["content_hash"][:16] + stored["hierarchy_hash"][:16], tables)

    def load_cover(self, network_id: int, snapshot: "Snapshot", k: int) -> np.ndarray:
        """The vertices that `skip-cover:k` keeps, computed and stored on first use."""
        with self.read() as session:
            cover = networks.read_cover(session, network_id, k)
        if len(cover):
            return cover

        from karri.routing.building.skip_cover import skip_cover

        cover = np.sort(skip_cover(snapshot, k)).astype(np.int32)
        with self.write(create=False, patient=True) as session:
            networks.add_cover(session, network_id, k, cover)
        return cover


def _add_instance(session: Session, name: str, data: "InstanceData", network_id: int) -> None:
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
    places = (schema.designated_stops, schema.service_places)
    for table in (schema.vehicles, *places, *_TRAFFIC, schema.set_aside, schema.input_files):
        session.append_frame(table, instance_id, getattr(data, table.name))
    if "name" in data.designated_stops.columns:
        named = data.designated_stops.drop_nulls("name").unique("place", keep="first", maintain_order=True)
        session.append_frame(schema.stop_names, instance_id, named)
