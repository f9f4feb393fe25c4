"""Writes small GIS files."""

import geopandas

from tests.importers.samples import zipped


def frame(geometries, crs="EPSG:4326", **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(geometries), crs=crs)


def saved(features, folder, form):
    """`form` is a suffix, which may end in `.zip`, or `frame`."""
    if form == "frame":
        return features
    (folder / "data").mkdir()
    path = folder / "data" / f"Zoë's.{form.removesuffix('.zip')}"
    features.to_file(path)
    if not form.endswith(".zip"):
        return path
    members = {f"data/{part.name}": part.read_bytes() for part in path.parent.iterdir()}
    members |= {"LICENCE.txt": "none", f"__MACOSX/data/._{path.name}": "resource fork"}
    (folder / "data.zip").write_bytes(zipped(members))
    return folder / "data.zip"


FORMS = ["frame", "geojson", "gpkg", "shp", "geojson.zip", "gpkg.zip", "shp.zip"]
