"""Who may use the rows of an edge table, and in which direction."""

import re

import polars as pl

from karri.importers.findings import Findings
from karri.importers.networks.formats.osm_profile import KNOWN_CLASSES, ROUNDABOUTS, Profile
from karri.importers.tables.network_columns import OSM_KEYS
from karri.importers.tables.table import Table
from karri.importers.wording import counted, quoted

YES = ["yes", "y", "true", "t", "1", "1.0"]
NO = ["no", "n", "false", "f", "0", "0.0"]
_YES_OR_NO = dict.fromkeys(YES, "yes") | dict.fromkeys(NO, "no")
_WAYS = {
    **dict.fromkeys([*YES, "ft", "forward", "oneway", "one way", "one-way", "ja", "wahr"], "along"),
    **dict.fromkeys(["-1", "-1.0", "tf", "reverse", "backward"], "against"),
    **dict.fromkeys(
        [*NO, "b", "both", "2", "twoway", "two way", "two-way", "alternating", "nein", "falsch"], "both"
    ),
    "reversible": "neither",
}
_FROM_OR_TO = {"f": "along", "t": "against"}  # beside B for both, as in Geofabrik's shapefiles
_TURNED = {"tail": "head", "head": "tail"}
_OTHER_CLASSES = {
    **dict.fromkeys(("sidewalk", "footpath", "walkway", "walk", "crosswalk", "trail"), "footway"),
    **dict.fromkeys(("bikeway", "bike", "cycle_path", "bike_path"), "cycleway"),
    **dict.fromkeys(("rail", "railway", "tram", "subway", "aeroway"), "no"),
    **{f"track_grade{grade}": "track" for grade in range(1, 6)},
    "stairs": "steps",
}
_CAR_MODES = r"(?i)\b(cars?|auto|drive|sov|hov[23]?|taxi|drt|all)\b"
_RIDER_MODES = {"walk": r"(?i)\b(walk|foot|ped|pedestrian|all)\b", "bike": r"(?i)\b(bike|bicycle|all)\b"}


def first_of_list(column: str) -> pl.Expr:
    """Where OSMnx has merged edges, an attribute may be a list: the least of its values stands for all."""
    least = pl.col(column).str.extract_all(r"[\w.]+").list.sort().list.first()
    return pl.when(pl.col(column).str.starts_with("[")).then(least).otherwise(column)


def read_access(edges: Table, rider_mode: str, by_tags: bool, findings: Findings) -> None:
    """Sets drivable, walkable and tunnel. A column of modes goes before OpenStreetMap's tags."""
    edges.set(drivable=pl.lit(True), walkable=pl.lit(True))
    if by_tags and (keys := [key for key in ("highway", *OSM_KEYS) if edges.has(key)]):
        profile = Profile(rider_mode)
        kinds = edges.frame.select(keys).unique()
        uses = [_use(profile, tags) for tags in kinds.iter_rows(named=True)]
        kinds = kinds.hstack(
            pl.DataFrame(uses, dict.fromkeys(("drivable", "walkable"), pl.Boolean), orient="row")
        )
        frame = edges.frame.drop("drivable", "walkable")
        edges.frame = frame.join(kinds, on=keys, how="left", nulls_equal=True, maintain_order="left")
        if warning := profile.warning():
            findings.warnings.append(f"{edges.file}: {warning}")
    if edges.frame["modes"].str.contains(_CAR_MODES).any():
        cars, riders = (
            pl.col("modes").str.contains(words) for words in (_CAR_MODES, _RIDER_MODES[rider_mode])
        )
        edges.set(
            drivable=pl.coalesce(cars, "drivable"), walkable=pl.when(~cars).then(riders).otherwise("walkable")
        )
    elif edges.frame["modes"].count():
        cause = f"no row's {edges.names['modes']} names cars, so all are taken as roads"
        findings.warnings.append(f"{edges.file}: {cause}; --column modes= ignores it")
    # A merged edge is marked if any part is a tunnel, and on a minor street that is an underpass.
    in_part = pl.col("edge_id").str.starts_with("[") & ~pl.col("highway").str.contains(
        "motorway|trunk|primary"
    )
    tunnel = pl.col("tunnel").str.to_lowercase()
    edges.set(
        walkable=pl.col("walkable")
        & ~pl.col("highway").str.contains("(?i)motorway|freeway").fill_null(False),
        tunnel=(tunnel.is_in(YES) | tunnel.str.contains("'yes'")) & ~in_part.fill_null(False),
        highway=first_of_list("highway"),
    )
    if closed := int((~edges.frame["drivable"]).sum()):
        note = f"{counted(closed, 'edge')} closed to cars, such as footways"
        findings.notes.append(f"{edges.file}: left {note}, out of the roads.")


def _use(profile: Profile, row: dict[str, str | None]) -> tuple[bool, bool]:
    """For cars and for riders. A merged edge is open only if each of its parts is."""
    values = {
        key: re.findall(r"[\w-]+", text) if text[0] == "[" else [text] for key, text in row.items() if text
    }
    names = [name.lower() for text in values.pop("highway", []) for name in text.split(";")]
    classes = {_OTHER_CLASSES.get(name, name if name in KNOWN_CLASSES else "road") for name in names}
    tags = {
        key: ";".join(_YES_OR_NO.get(part.lower(), part) for part in parts) for key, parts in values.items()
    }
    uses = [profile.use(tags | {"highway": highway}) for highway in classes or {"road"}]
    return all(any(use[:2]) for use in uses), all(any(use[2:]) for use in uses)


def read_directions(edges: Table, findings: Findings) -> None:
    """Sets `way` to along, against, both or neither; null where the row does not say."""
    column = next((column for column in ("oneway", "two_way") if edges.frame[column].count()), "direction")
    edges.ignore(*{"two_way", "direction"} - {column})
    text = edges.text(column).str.to_lowercase()
    words = _WAYS | _FROM_OR_TO if (text == "b").any() else _WAYS
    if column == "two_way":
        words = dict.fromkeys(YES, "both") | dict.fromkeys(NO, "along")
    elif column == "direction" and not text.is_in(["-1", "0", "1", "ft", "tf", "b", "both"]).all():
        edges.ignore(column)  # a bearing, or the side of a street
        text = text.clear(len(text))
    merged = text.str.starts_with("[") & text.str.contains("true|yes")
    way = text.set(merged.fill_null(False), "yes").replace_strict(words, default=None, return_dtype=pl.String)
    if len(unknown := text.filter(way.is_null()).drop_nulls()):
        rows = counted(len(unknown), "row")
        cause = f"{edges.names[column]} is not understood in {rows}, such as {quoted(unknown[0])}"
        findings.doubt(f"{edges.file}: {cause}", "took it as empty; write yes, no or -1")
    edges.set(way=way, oneway_given=pl.lit(edges.has("oneway") or way.count() > 0))


def with_return_edges(edges: pl.DataFrame, drawn: bool, file: str, findings: Findings) -> pl.DataFrame:
    """A two-way row stands for both directions, unless the other has its own row.

    Rows that leave their direction empty are two-way if others state theirs or the streets are `drawn`
    as lines, unless they come in pairs.
    """
    way = pl.col("way")
    # Two streets may join the same nodes. A street's other direction also has the same points.
    points = pl.col("geometry").str.extract_all(r"[\d.]+").list.sort().list.join(" ").fill_null("").hash()
    street = ["tail", "head", "points"]
    edges = edges.filter(way.ne_missing("neither")).with_columns(points=points)
    edges = edges.with_columns(
        **{end: pl.when(way == "against").then(other).otherwise(end) for end, other in _TURNED.items()}
    )
    unsaid = edges.filter(way.is_null(), pl.col("tail") != pl.col("head"))
    if len(unsaid) and (drawn or unsaid["oneway_given"][0]):
        # A table of nodes' ids with no flags may be a city of one-way streets, so there one pair is enough.
        flagless = not unsaid["oneway_given"][0] and unsaid["from"].count() > 0
        paired = unsaid.join(
            unsaid.with_columns(**_TURNED), on=street[:2] if flagless else street, how="semi"
        )
        if paired.is_empty() if flagless else 4 * len(paired) < len(unsaid):
            implied = pl.col("highway").str.starts_with("motorway") | pl.col("junction").is_in(ROUNDABOUTS)
            edges = edges.with_columns(way.fill_null(pl.when(~implied.fill_null(False)).then(pl.lit("both"))))
            note = f"took {counted(len(unsaid), 'edge')} with no one-way flag as two-way"
            findings.notes.append(f"{file}: {note}, motorways and roundabouts aside.")
    back = edges.filter(way == "both").with_columns(**_TURNED)
    return pl.concat(
        [edges, back.join(edges.filter("drivable"), on=street, how="anti", maintain_order="left")]
    )
