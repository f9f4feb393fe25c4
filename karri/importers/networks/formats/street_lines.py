"""Streets drawn as lines, without nodes. They are joined where they share a point or one ends on another."""

import numpy as np
import polars as pl
import shapely

from karri.importers.findings import Findings
from karri.importers.networks import coordinates
from karri.importers.networks.graph import VERTEX_SPACING_M
from karri.importers.networks.plane import EARTH_RADIUS_M
from karri.importers.wording import counted, quoted
from karri.model.errors import KarriError

TOUCHING_M = 0.5
_DEGREE_M = np.radians(EARTH_RADIUS_M)


def well_known_text(geometries: np.ndarray | pl.Series) -> pl.Series:
    """From shapely's geometries, or from well-known binary in hexadecimal."""
    if isinstance(geometries, pl.Series):
        geometries = shapely.from_wkb(geometries.to_numpy(), on_invalid="ignore")
    several = shapely.get_num_geometries(geometries) > 1
    lines = np.array(geometries)
    lines[several] = shapely.line_merge(geometries[several], directed=True)
    return pl.Series(
        shapely.to_wkt(lines, rounding_precision=-1, output_dimension=2).tolist(), dtype=pl.String
    )


def read_street_lines(
    rows: pl.DataFrame, crs: str | None, file: str, findings: Findings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The vertices, and an edge for each piece of a row's line, with its share of the length and the time."""
    lines, row = _lines(rows, file)
    points = shapely.get_coordinates(lines)
    in_degrees = coordinates.within_degrees(*points.T).all() and (
        np.median(shapely.length(lines)) < 0.1 or bool(crs and coordinates.is_geographic(crs))
    )
    # Roughly metres, which is enough to judge what touches and to share a length out.
    scale = (
        np.array([max(np.cos(np.radians(points[:, 1].mean())), 0.01), 1]) * _DEGREE_M
        if in_degrees
        else np.ones(2)
    )
    lines = _with_loose_ends_tied(shapely.transform(lines, lambda xy: xy * scale), file, findings)
    points, line = shapely.get_coordinates(lines, return_index=True)
    _, first, node, uses = np.unique(
        _keys(points), return_index=True, return_inverse=True, return_counts=True
    )

    goes_on = np.append(line[1:] == line[:-1], False)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T) * goes_on[:-1]))
    spaced = np.diff((along - along[np.searchsorted(line, line)]) // VERTEX_SPACING_M, prepend=0) > 0
    cuts = np.flatnonzero((uses[node] > 1) | ~goes_on | ~np.roll(goes_on, 1) | spaced)
    start, end = cuts[:-1][goes_on[cuts[:-1]]], cuts[1:][goes_on[cuts[:-1]]]
    points = (points / scale).round(7 if in_degrees else 2)
    sizes = end - start + 1
    piece = np.repeat(np.arange(len(start)), sizes)
    members = start[piece] + np.arange(len(piece)) - (np.cumsum(sizes) - sizes)[piece]
    share = (pl.col("metres") / pl.sum("metres").over("row")).fill_nan(1)
    edges = rows[row[line[start]]].with_columns(
        tail=node[start],
        head=node[end],
        metres=along[end] - along[start],
        geometry=well_known_text(shapely.linestrings(points[members], indices=piece)),
    )
    vertices = pl.DataFrame(points[first], ["x", "y"], orient="row")
    vertices = vertices.with_columns(source_id=pl.format("{} {}", "x", "y"))
    return _used(vertices, edges.with_columns(pl.col("time_s", "length_m") * share))


def _lines(rows: pl.DataFrame, file: str) -> tuple[np.ndarray, np.ndarray]:
    """Each simple line, and the position of its row."""
    text = rows["geometry"].str.replace(r"(?i)^srid=\d+;", "").to_numpy()
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(text, on_invalid="ignore")
        sound = np.isin(shapely.get_type_id(shapes), (1, 5)) & (np.abs(shapely.bounds(shapes)) < 1e9).all(
            axis=1
        )
        sound &= np.isfinite(shapely.length(shapes))
    if not sound.all():
        number, geometry = rows.filter(~sound).select("row", "geometry").row(0)
        raise KarriError(f"{file}, row {number}: the geometry is no line on Earth ({quoted(geometry)})")
    lines, row = shapely.get_parts(shapely.force_2d(shapes), return_index=True)
    drawn = shapely.length(lines) > 0
    if not drawn.any():
        raise KarriError(f"{file}: has no lines")
    return shapely.remove_repeated_points(lines[drawn]), row[drawn]


def _keys(points: np.ndarray) -> np.ndarray:
    """Equal for points that are the same, to a few centimetres."""
    return (points * 20).round() @ np.array([1, 1j])


def _with_loose_ends_tied(lines: np.ndarray, file: str, findings: Findings) -> np.ndarray:
    """An end that touches another line becomes a point of it. Lines that only cross stay apart."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    _, node, uses = np.unique(_keys(points), return_inverse=True, return_counts=True)
    is_end = (np.diff(line, prepend=-1) > 0) | (np.diff(line, append=len(lines)) > 0)
    loose = np.flatnonzero(is_end & (uses[node] == 1))
    tree, lines = shapely.STRtree(lines), lines.copy()
    tied: set[int] = set()
    for end, other in tree.query(shapely.points(points[loose]), "dwithin", TOUCHING_M).T:
        point, own = shapely.Point(points[loose[end]]), line[loose[end]]
        if other != own and shapely.intersects(point, lines[own]):
            theirs = shapely.get_coordinates(lines[other])
            gaps = np.hypot(*(theirs - points[loose[end]]).T)
            if gaps.min() <= TOUCHING_M:
                lines[own] = _with_end_at(lines[own], points[loose[end]], theirs[gaps.argmin()])
            else:
                lines[other] = shapely.snap(lines[other], point, TOUCHING_M + 0.01)
            tied.add(end)
    if tied:
        findings.notes.append(
            f"{file}: joined {counted(len(tied), 'loose end')} to a line within {TOUCHING_M} m."
        )
    first, second = tree.query(tree.geometries, "crosses")
    first, second = lines[first[first < second]], lines[second[first < second]]
    if bridges := int(shapely.disjoint(*map(shapely.extract_unique_points, (first, second))).sum()):
        note = f"took {counted(bridges, 'crossing')} without a shared point for bridges"
        findings.notes.append(f"{file}: {note}; split the lines at any that are junctions.")
    return lines


def _with_end_at(line: shapely.LineString, old: np.ndarray, new: np.ndarray) -> shapely.LineString:
    points = shapely.get_coordinates(line)
    points[0 if (points[0] == old).all() else -1] = new
    return shapely.LineString(points)


def _used(vertices: pl.DataFrame, edges: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    used, number = np.unique(edges.select("tail", "head").to_numpy().T, return_inverse=True)
    tail, head = number.reshape(2, -1)
    return vertices[used], edges.with_columns(tail=tail, head=head)
