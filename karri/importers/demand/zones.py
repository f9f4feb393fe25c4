"""Trips between zones: which zone each row names, and a place in it, drawn by seed."""

import numpy as np
import polars as pl

from karri.importers.demand.locating import ENDS, Locator
from karri.importers.tables.columns import mapping_for, plain
from karri.importers.tables.table import Table, plain_id
from karri.importers.wording import counted, quoted
from karri.model.errors import KarriError

_ID_NAMES = (
    "zoneid",
    "locationid",
    "tazid",
    "taz",
    "zone",
    "zoneno",
    "geoid",
    "areanumbe",
    "id",
    "code",
    "name",
)
# A GIS's own, which often equal the ids but for a few.
_ROW_NUMBERS = ("fid", "objectid", "ogcfid", "gid", "oid")


def _key(ids: pl.Series) -> pl.Series:
    """Spreadsheets drop leading zeros, and people change the case."""
    return (
        plain_id(ids.str.strip_chars().str.normalize("NFKC"))
        .str.to_lowercase()
        .str.replace(r"^0+([0-9]+)$", "${1}")
    )


class Zones:
    def __init__(self, file: str, attributes: pl.DataFrame, members: pl.DataFrame, locator: Locator) -> None:
        """`members` has each `feature` with each `place` in it."""
        self.file, self.attributes, self.members, self.locator = file, attributes, members, locator

    def locate(self, table: Table, in_area: bool) -> pl.DataFrame:
        """Turns the ends into the zones' keys, and returns each `zone` with the `places` to draw from."""
        for end in ENDS:
            if not table.has(f"{end}_zone"):
                if not table.has(end):
                    raise table.lacks(f"the zone of the {end}", f"{end}_zone")
                table.move(end, f"{end}_zone")
            table.ignore(end, *(f"{end}_{axis}" for axis in ("lon", "lat", "x", "y")))
            table.set(**{end: _key(table.text(f"{end}_zone"))})
        attribute = self._naming_attribute(table)
        keys = _key(self.attributes[attribute])
        members = self.members.select(
            zone=keys[self.members["feature"]], place=pl.col("place").cast(pl.Int32)
        )
        usable = members.drop_nulls().unique().sort("zone", "place")
        if in_area and self.locator.area:
            usable = usable.filter(self.locator.area.places[usable["place"].to_numpy()])
        walkable = pl.col("place").is_in(self.locator.network.footprints["place"].implode())
        usable = usable.filter(walkable | ~walkable.any().over("zone"))
        for end in ENDS:
            zone, spelled = pl.col(end), pl.col(f"{end}_zone")
            table.flag(zone.is_null(), f"the {end} is missing")
            self.locator.flag_off_map(
                table, ~zone.is_in(keys.implode()), f"the {end} names an unknown zone", spelled
            )
            placeless = ~zone.is_in(usable["zone"].implode())
            if in_area and self.locator.area:
                table.leave_out(placeless, f"the {end}'s zone has no place in the service area", spelled)
            self.locator.flag_off_map(
                table, placeless, f"the {end}'s zone has no place of the network", spelled
            )
        count = counted(usable["zone"].n_unique(), "zone")
        self.locator.findings.notes.append(
            f"{table.file}: names zones by {attribute} of {self.file}. Its ends are not recorded points, but "
            f"drawn among the places of {count} (--seed {self.locator.options.seed})."
        )
        return usable.group_by("zone").agg(places="place")

    def _naming_attribute(self, table: Table) -> str:
        """Of the attributes that hold nearly as many of the rows' zones as any, the one named like an id."""
        names = {plain(name): name for name in reversed(self.attributes.columns)}
        listed = ", ".join(map(quoted, self.attributes.columns[:20]))
        if given := mapping_for("zones", self.locator.options.columns).get("zone_id"):
            if given not in names:
                raise KarriError(f"--column zone_id: {self.file} has no such attribute, only {listed}")
            return names[given]
        named = pl.concat([table.frame[end] for end in ENDS]).drop_nulls()
        keys = {name: _key(self.attributes[own]) for name, own in names.items()}
        hits = {name: int(named.is_in(each.implode()).sum()) for name, each in keys.items()}
        if len(named) and not max(hits.values()):
            cause = (
                f"none of its attributes {listed} holds the zones of {table.file}, such as {quoted(named[0])}"
            )
            raise KarriError(f"{self.file}: {cause}")
        fitting = [name for name in reversed(hits) if hits[name] >= 0.9 * max(hits.values())]
        likely = [name for name in _ID_NAMES if name in fitting][:1]
        likely = likely or [name for name in fitting if name not in _ROW_NUMBERS] or fitting
        if len(named) and not all(keys[name].equals(keys[likely[0]]) for name in likely):
            either = " or ".join(quoted(names[name]) for name in likely[:5])
            raise KarriError(f"{self.file}: the zones may be named by {either}; pass --column zone_id=NAME")
        return names[likely[0]]


def draw_ends(trips: pl.DataFrame, zones: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Each place of a zone is as likely as any. Within one zone the two ends differ, if they can."""
    zones = zones.sort("zone").with_columns(size=pl.col("places").list.len().cast(pl.Int64))
    zones = zones.with_columns(first=pl.col("size").cum_sum() - pl.col("size"))
    places = zones["places"].explode().to_numpy()

    def of_zone(end: str, column: str) -> np.ndarray:
        return trips[end].replace_strict(zones["zone"], zones[column], return_dtype=pl.Int64).to_numpy()

    origin = rng.integers(of_zone("origin", "size"))
    size = of_zone("destination", "size")
    another = (origin + 1 + rng.integers(np.maximum(size - 1, 1))) % size
    destination = np.where(trips["origin"] == trips["destination"], another, rng.integers(size))
    return trips.with_columns(
        origin=places[of_zone("origin", "first") + origin],
        destination=places[of_zone("destination", "first") + destination],
    )
