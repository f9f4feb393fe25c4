"""A run as files for other programs."""

import re
from pathlib import Path

import polars as pl

from karri.analysis import cpp_files, geojson
from karri.analysis.files import replacing
from karri.analysis.results import Results
from karri.analysis.spreadsheet import as_text
from karri.analysis.statistics import statistics
from karri.errors import KarriError
from karri.storage import Store

FORMATS = ("parquet", "csv", "geojson", "karri")


def export(store: Store, name: str, folder: str | Path, format: str = "parquet") -> list[Path]:
    """Write a run's files into `folder`, in place of any with the same names. Gives their paths."""
    if format not in FORMATS:
        raise KarriError(f"{format!r} is not an export format. Valid formats: {', '.join(FORMATS)}")
    results, folder = Results(store, name), Path(folder)
    if format == "geojson":
        return geojson.write_all(results, folder)
    if format == "karri":  # C++ KaRRi's scripts take a base name, and add these endings to it
        base = re.sub(r"[^\w.-]+", "_", name).lstrip(".-")[:60] or "run"
        tables = {f"{base}.{kind}.csv": table for kind, table in cpp_files.tables(results).items()}
    else:
        tables = {f"{kind}.{format}": table for kind, table in _tables(results).items()}
    for file_name, table in tables.items():
        with replacing(folder / file_name) as file:
            if format == "parquet":
                table.write_parquet(file)
            else:
                as_text(table).write_csv(file)
    return [folder / file_name for file_name in tables]


def _tables(results: Results) -> dict[str, pl.DataFrame]:
    named = pl.concat([results.stops["place"], results.trips["origin"], results.trips["destination"]])
    return {
        "assignment_log": results.run.log,
        "route_log": results.run.routes,
        "run_summary": results.run.summary,
        "statistics": statistics(results),
        "statistics_by_hour": statistics(results, by_hour=True),
        "places": results.streets.places[named.unique().sort()].drop("place").rename({"source_id": "place"}),
    }
