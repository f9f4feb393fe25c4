"""The database file, held only for the length of a call."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from karri import migrations
from karri.model.errors import KarriError
from karri.storage import catalogue, formats, networks, schema
from karri.storage.connection import transaction
from karri.storage.run_data import RunData, read_run
from karri.storage.session import Params, Row, Session, fingerprint

if TYPE_CHECKING:
    import polars as pl

    from karri.model.instance import InstanceBase, InstanceData, NetworkData
    from karri.routing.snapshot import Snapshot

log = logging.getLogger(__name__)


def _instances() -> Any:
    return import_module("karri.storage.instances")  # late, since a dispatch needs no polars


def _snapshots() -> Any:
    return import_module("karri.storage.snapshots")  # late, since an audit must load no routing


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
        self._lent: tuple[NetworkData, Row] | None = None  # by `load_instance_base`, with its row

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
        if not create:
            self.require_file()
        elif not formats.exists(self.path):
            formats.create(self.path)
        if not self._checked:  # so that a file which is refused is never opened for writing
            with self.read(patient=patient, frugal=frugal):
                pass
        with transaction(self.path, write=True, patient=patient, frugal=frugal) as session:
            yield session

    def require_file(self) -> None:
        if not formats.exists(self.path):
            raise KarriError(self._absence())

    def _absence(self) -> str:
        return f"there is no database at {self.path}; `karri demo` or `karri import-instance` creates one"

    def query(self, sql: str, params: Params = (), *, write: bool = False) -> "pl.DataFrame":
        if not write and not formats.exists(self.path):
            log.warning("Note: %s.", self._absence())
        with self.write() if write else self.read() as session:
            return session.run_script(sql, params, write)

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
        instances, lent, self._lent = _instances(), self._lent, None
        if lent and lent[0] is data.network:
            with self.write(patient=True) as session:
                catalogue.check_free(session, schema.instances, name)
                if session.find(schema.networks, **lent[1]):
                    return instances.add_instance(session, name, data, lent[1]["network_id"])
        streets = instances.street_tables(data.network)
        digest = fingerprint(streets.values())
        hierarchy = None if formats.exists(self.path) else _snapshots().contract(streets)
        while True:
            with self.write(patient=True) as session:
                catalogue.check_free(session, schema.instances, name)
                network_id = instances.find_network(session, data.network, digest)
                if network_id is None and hierarchy:
                    network_id = instances.add_network(session, data.network, digest, hierarchy)
                if network_id is not None:
                    return instances.add_instance(session, name, data, network_id)
            hierarchy = _snapshots().contract(streets)

    def load_run(self, name: str) -> RunData:
        with self.read() as session:
            return read_run(session, name)

    def load_network(self, network_id: int) -> "NetworkData":
        with self.read() as session:
            return _instances().read_network(session, network_id)

    def load_instance_base(self, name: str) -> "InstanceBase":
        with self.read() as session:
            instance = catalogue.find(session, schema.instances, name)
            base = _instances().read_base(session, instance)
            self._lent = base.network, catalogue.by_id(session, schema.networks, instance["network_id"])
        return base

    def cached_snapshot(self, session: Session, network_id: int) -> "Snapshot | None":
        """Spares `load_snapshot` to whoever has a transaction open. Building would hold it too long."""
        return _snapshots().cached(_snapshots().key_of(session, network_id))

    def load_snapshot(self, network_id: int, *, patient: bool = False) -> "Snapshot":
        snapshots = _snapshots()
        with self.read(patient=patient, frugal=True) as session:
            key = snapshots.key_of(session, network_id)
            if snapshot := snapshots.cached(key):
                return snapshot
            stored = catalogue.by_id(session, schema.networks, network_id)
            tables = networks.read_tables(session, network_id)
        networks.check_intact(stored, tables)
        return snapshots.build(key, tables)

    def load_cover(self, network_id: int, snapshot: "Snapshot", k: int) -> np.ndarray:
        """The vertices that `skip-cover:k` keeps, computed and stored on first use."""
        with self.read(frugal=True) as session:
            cover = networks.read_cover(session, network_id, k)
        if len(cover):
            return cover
        cover = _snapshots().cover(snapshot, k)
        with self.write(create=False, patient=True) as session:
            networks.add_cover(session, network_id, k, cover)
        return cover
