"""What a file is, for choosing its reader and for saying so where another kind was expected."""

from typing import Any

from karri.importers.files import InputFile
from karri.importers.wording import quoted
from karri.importers.xml import root_tag
from karri.model.errors import KarriError

GIS_FORMATS = ("geojson", "geopackage", "shapefile")
DESCRIPTIONS = {
    "pbf": "an OpenStreetMap extract",
    "<osm>": "an OpenStreetMap extract",
    "<osmChange>": "a file of changes to OpenStreetMap, not an extract",
    "<graphml>": "a GraphML graph",
    "<network>": "a MATSim network",
    "<population>": "a file of MATSim plans",
    "<plans>": "a file of MATSim plans",
    "<vehicles>": "a MATSim fleet",
    "<vehicleDefinitions>": "a file of MATSim vehicle definitions",
    "<facilities>": "a file of MATSim facilities",
    "<transitSchedule>": "a file of MATSim stops",
    "<config>": "a MATSim configuration",
    "<net>": "a SUMO network",
    "<OpenDRIVE>": "an OpenDRIVE map",
    "<gexf>": "a GEXF graph; save it as GraphML",
    "<kml>": "KML; save it as GeoJSON or a GeoPackage",
    "<gpx>": "GPX; save it as GeoJSON or a GeoPackage",
    "<FeatureCollection>": "GML; save it as GeoJSON or a GeoPackage",
    "<OGRVRTDataSource>": "a GDAL virtual file, which only points to other files; name the data itself",
    "geojson": "GeoJSON",
    "geopackage": "a GeoPackage",
    "shapefile": "a shapefile",
    "zip": "a zip archive of several files; unpack it",
    "excel": "an Excel workbook",
    "parquet": "a Parquet table",
    "text": "plain text",
    "json": "JSON",
    "binary": "binary data",
}


def format_of(file: InputFile) -> str:
    """The file's kind; for XML its root tag, as in `<osm>`."""
    return f"<{root_tag(file)}>" if file.kind == "xml" else file.kind


def wrong_kind(file: InputFile, wanted: str) -> KarriError:
    found = format_of(file)
    return file.error(
        f"expected {wanted}, but this is {DESCRIPTIONS.get(found) or 'XML of ' + quoted(found)}"
    )


def is_geo_frame(source: Any) -> bool:
    """A GeoDataFrame with geometries, or a GeoSeries. Neither library is loaded to find out."""
    return hasattr(type(source), "total_bounds") and hasattr(source, "geometry")
