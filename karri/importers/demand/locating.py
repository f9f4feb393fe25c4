"""Finding the place of each row of a table, by id or by coordinates, or else why there is none."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import polars as pl

from karri.importers import heavy
from karri.importers.findings import Findings
from karri.importers.networks import coordinates
from karri.importers.networks.coordinates import WGS84
from karri.importers.networks.graph import NetworkFile
from karri.importers.options import MAX_SNAP_M, ImportOptions
from karri.importers.tables.table import Table, look_up
from karri.importers.wording import counted
from karri.model.errors import KarriError
from karri.model.instance import NetworkData

ENDS = ("origin", "destination")
_ON_DROPPED_PART = "is on a part of the network that was dropped as not connected"
_OUTSIDE = "is outside the service area"
_ROWS_COMPARED = 1000
_AT_A_STREET_M = 50  # a point so near a street that was kept is never blamed on one that was dropped
_FAR_FROM_A_STREET_M = 250


@dataclass(frozen=True)
class Area:
    contains: Callable[[np.ndarray, np.ndarray], np.ndarray]  # of x and y on the network's plane
    places: np.ndarray  # whether each lies inside

    @property
    def table(self) -> pl.DataFrame:
        return pl.DataFrame({"place": np.flatnonzero(self.places).astype(np.int32)})


class Locator:
    def __init__(
        self, network: NetworkData, file: NetworkFile, options: ImportOptions, findings: Findings
    ) -> None:
        self.network, self.file, self.options, self.findings = network, file, options, findings
        self.max_snap = file.usual_snap_m if options.max_snap is None else options.max_snap
        self.map = coordinates.Map.of(network.crs, network.road_vertices)
        given = options.points_crs or options.crs
        self.given_crs = None if given is None else coordinates.standard_name(given)
        self.area: Area | None = None
        self._snappers: dict[bool, Any] = {}

    @cached_property
    def positions(self) -> np.ndarray:
        """x and y of each place: where riders meet the vehicle."""
        vertices = self.network.places["exit_vertex"].to_numpy()
        return self.network.road_vertices.select("x", "y").to_numpy()[vertices].T

    def _snapper(self, area: Area | None) -> Any:
        if bool(area) not in self._snappers:
            self._snappers[bool(area)] = heavy.reader("snapper")(self.network, area and area.places)
        return self._snappers[bool(area)]

    def _may_lie_elsewhere(self, table: Table) -> bool:
        """Recorded trips for a calibration often cover more than the map."""
        return self.options.clip or table.role == "calibration"

    def flag_off_map(self, table: Table, wrong: Any, problem: str, culprit: pl.Expr) -> None:
        table.off_map.append(problem)
        (table.leave_out if self._may_lie_elsewhere(table) else table.flag)(wrong, problem, culprit)

    def locate(self, table: Table, column: str, what: str, in_area: bool) -> None:
        """Turns `column` into place numbers. An id that names no place yields to the coordinates."""
        area = self.area if in_area else None
        prefix = "" if column == "place" else f"{column}_"
        pairs = [(prefix + x, prefix + y) for x, y in (("lon", "lat"), ("x", "y"))]
        pairs = [pair for pair in pairs if table.has(*pair)]
        if not pairs and not table.has(column):
            raise table.lacks(f"the id or the coordinates of {what}", column, f"{prefix}lon", f"{prefix}lat")
        ids = table.frame[column]
        table.set(given_id=ids, **{column: look_up(ids, self.network.places["source_id"])})
        if area:
            outside = pl.col(column).is_in(np.flatnonzero(~area.places).tolist())
            table.leave_out(outside, f"{what} {_OUTSIDE}", pl.col("given_id"))
        if pairs:
            x, y = pairs[-1] if self.network.crs is None else pairs[0]
            table.ignore(*(axis for pair in pairs for axis in pair if axis not in (x, y)))
            self._compare(table, column, x, y)
            self._snap(table, column, what, (x, y), area)
        unknown = table.frame[column].is_null()
        if not unknown.any():
            return
        kind = "a node" if self.network.places["edge"].null_count() else "an edge"
        flag_unknown = table.leave_out if self._may_lie_elsewhere(table) else table.flag
        for among, problem, flag in (
            (self.file.dropped_ids, _ON_DROPPED_PART, partial(self.flag_off_map, table)),
            (pl.Series(self.file.closed_ids, dtype=pl.String), "is on a link closed to cars", table.flag),
            (ids.drop_nulls(), f"is not the id of {kind} of the network", flag_unknown),
        ):
            flag(unknown & ids.is_in(among.implode()), f"{what} {problem}", pl.col("given_id"))
        table.flag(unknown, f"{what} is missing")

    def _compare(self, table: Table, column: str, x_column: str, y_column: str) -> None:
        """Ids of something else, such as zones, may happen to be ids of places too."""
        numbers = pl.col(x_column, y_column).str.replace(",", ".").cast(pl.Float64, strict=False)
        both = table.frame.head(_ROWS_COMPARED).select(column, numbers).drop_nulls()
        in_degrees = x_column.endswith("lon")
        if both.is_empty() or (self.network.crs is None and (in_degrees or self.options.points_crs)):
            return
        x, y = both.select(pl.col(x_column, y_column).clip(-1e9, 1e9)).to_numpy().T
        apart = self._metres_to(both[column].to_numpy(), x, y, self._system(table, in_degrees))
        if np.mean(apart > self.max_snap + 500) > 0.5:
            cause = f"{table.file}: the places in {table.names[column]} lie far from the rows' coordinates"
            self.findings.doubt(cause, f"used the ids; --column {column}= uses the coordinates")

    def _snap(self, table: Table, column: str, what: str, axes: tuple[str, str], area: Area | None) -> None:
        x_column, y_column = axes
        needed = pl.col(column).is_null() & pl.col("problem").is_null()
        # One who stands on a dropped part is not moved off it.
        needed &= ~pl.col("given_id").is_in(self.file.dropped_ids.implode()).fill_null(False)
        table.set(**{axis: pl.when(needed).then(axis) for axis in (x_column, y_column)})
        table.set(point=pl.concat_str(x_column, y_column, separator=", "))
        if table.frame["point"].is_null().all():
            return
        table.to_numbers(x_column)
        table.to_numbers(y_column)
        x, y = table.frame.select(x_column, y_column).to_numpy().T
        crs = self._system(table, in_degrees=x_column.endswith("lon"))
        try:
            snapper = self._snapper(area)
        except KarriError as error:
            raise table.error(str(error)) from None
        place, distance = snapper.snap(*self.map.metres(x, y, crs), self.max_snap)
        faults, off_map = self._problems(x, y, crs, distance, snapper)
        for wrong, problem in faults:
            table.flag(pl.Series(wrong), f"{what} {problem}", pl.col("point"))
        if area:
            outside = ~area.contains(*self.map.metres(x, y, crs)) & ~np.isnan(x + y)
            table.leave_out(pl.Series(outside), f"{what} {_OUTSIDE}", pl.col("point"))
        for wrong, problem in off_map:
            self.flag_off_map(table, pl.Series(wrong), f"{what} {problem}", pl.col("point"))
        table.set(**{column: pl.coalesce(column, pl.Series(place).replace(-1, None))})
        snapped = (place >= 0) & table.frame["problem"].is_null().to_numpy()
        if snapped.any():
            moved = self._metres_to(place[snapped], x[snapped], y[snapped], crs)
            note = f"snapped {what} of {counted(int(snapped.sum()), 'row')} to a place"
            note += f" {np.median(moved):,.0f} m away in the median, {moved.max():,.0f} m at most"
            if instead := int(table.frame["given_id"].filter(snapped).count()):
                note += f"; in {instead:,} of them the id was no place for cars"
            table.notes.append(f"{table.file}: {note}.")
        far = int(np.count_nonzero(distance[snapped] > _FAR_FROM_A_STREET_M))
        if far and self.options.max_snap is None and self.max_snap == MAX_SNAP_M:
            table.warn(
                f"moved {what} of {counted(far, 'row')} over {_FAR_FROM_A_STREET_M} m to a street, perhaps "
                "across water; --max-snap or --area sets such rows aside"
            )

    def _system(self, table: Table, in_degrees: bool) -> str | None:
        stated = WGS84 if in_degrees else table.crs
        if self.network.crs:
            try:
                return coordinates.standard_name(stated or self.given_crs or self.network.crs)
            except KarriError as error:
                if self.given_crs is None:
                    raise table.error(f"{error} with --points-crs") from None
                return self.given_crs
        if (in_degrees or self.options.points_crs) and self.network.road_vertices["x"].is_not_null().any():
            raise table.error("has geographic coordinates, but the network's system is unknown; pass --crs")
        return None

    def _metres_to(self, places: np.ndarray, x: np.ndarray, y: np.ndarray, crs: str | None) -> np.ndarray:
        return np.hypot(*(self.positions[:, places] - self.map.metres(x, y, crs)))

    def _problems(
        self, x: np.ndarray, y: np.ndarray, crs: str | None, distance: np.ndarray, snapper: Any
    ) -> tuple[list[tuple[np.ndarray, str]], list[tuple[np.ndarray, str]]]:
        """Which points are miswritten, and which lie off the map, each with the likeliest cause first."""
        far = np.isinf(distance) & ~np.isnan(x + y)

        def fits(x: np.ndarray, y: np.ndarray, crs: str | None) -> np.ndarray:
            found = np.zeros(len(far), bool)
            found[far] = snapper.snap(*self.map.metres(x[far], y[far], crs), self.max_snap)[0] >= 0
            return found

        like_degrees = coordinates.within_degrees(x, y)
        in_degrees = crs is not None and coordinates.is_geographic(crs)
        axes = "latitude and longitude" if in_degrees else "x and y"
        other_system = "seems to be in another coordinate system than the network"
        if in_degrees:
            remedy = "not degrees; call the columns x and y and pass --points-crs"
        else:
            remedy = f"degrees; pass --points-crs {WGS84}" + ("" if crs else " and --crs")
        east, north = self.map.metres(x, y, crs)
        centre = self.network.road_vertices.select(pl.mean("x", "y")).row(0)
        remote = ~(np.hypot(east - centre[0], north - centre[1]) < 200_000)
        stranded = self._on_dropped_part(east, north, distance)
        faults = [
            (far & (x == 0) & (y == 0), "is at 0,0, which stands for an unknown position"),
            (fits(y, x, crs), f"seems to have {axes} swapped"),
            (far & (like_degrees != in_degrees), f"{other_system}: {remedy}"),
        ]
        return [(wrong & ~stranded, problem) for wrong, problem in faults], [
            (stranded, _ON_DROPPED_PART),
            (far & remote, "is over 200 km from the network: another area, or another coordinate system"),
            (far, f"is more than {self.max_snap:g} m from any street, the limit set by --max-snap"),
        ]

    def _on_dropped_part(self, x: np.ndarray, y: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """Points clearly nearer to a dropped street, such as an island's, than to one that was kept."""
        doubtful = (distance > _AT_A_STREET_M) & ~np.isnan(x + y)
        to_dropped = np.full(len(x), np.inf)
        to_dropped[doubtful] = heavy.reader("dropped")(self.file, x[doubtful], y[doubtful], self.max_snap + 1)
        return to_dropped < np.maximum(distance / 2, distance - _AT_A_STREET_M)
