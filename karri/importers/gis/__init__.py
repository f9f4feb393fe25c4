"""Points, lines and polygons with their attributes: GeoJSON, GeoPackages, shapefiles and GeoDataFrames."""
