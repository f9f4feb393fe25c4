"""Which files each format of export has, and writing those that are tables."""

import re
from pathlib import Path

import polars as pl

from karri.analysis.export import cpp_files, geojson
from karri.analysis.files import replacing
from karri.analysis.results import Results
from karri.analysis.statistics import statistics
from karri.model.errors import KarriError
from karri.model.spreadsheet import as_text
from karri.storage import Store, run_data

FORMATS = ("parquet", "csv", "geojson", "karri")
_VIEWS = {"assignment_log": run_data.LOG, "route_log": run_data.ROUTES, "run_summary": run_data.SUMMARY}


def export(store: Store, name: str, folder: str | Path, format: str = "parquet") -> list[Path]:
    """Write a run's files into `folder`, in place of any with the same names. Gives their paths."""
    if format not in FORMATS:
        raise KarriError(f"{format!r} is not an export format. Valid formats: {', '.join(FORMATS)}")
    with store.read() as session:  # in one read, so that the files of a run in progress agree
        results, folder = Results(store, run_data.read_run(session, name)), Path(folder)
        views = {
            view: session.query(sql, [name]) for view, sql in _VIEWS.items() if format in ("parquet", "csv")
        }
    if format == "geojson":
        return geojson.write_all(results, folder)
    if format == "karri":  # C++ KaRRi's scripts take a base name, and add these endings to it
        base = re.sub(r"[^\w.-]+", "_", name).lstrip("._-")[:60] or "run"
        tables = {f"{base}.{kind}.csv": table for kind, table in cpp_files.tables(results).items()}
    else:
        tables = {f"{kind}.{format}": table for kind, table in (views | _tables(results)).items()}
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
        "statistics": statistics(results),
        "statistics_by_hour": statistics(results, by_hour=True),
        "places": results.streets.places[named.unique().sort()].drop("place").rename({"source_id": "place"}),
    }
