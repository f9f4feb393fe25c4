"""The replay as one HTML page, which needs no other file and no network."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from karri.analysis.explain.wording import REASONS
from karri.analysis.files import replacing
from karri.analysis.replay import scene
from karri.analysis.replay.packing import pack
from karri.analysis.replay.window import Moment, Window, choose, tenths
from karri.analysis.results import Results
from karri.model import codes
from karri.model.errors import KarriError
from karri.model.traffic import SCALE
from karri.storage import Store, catalogue, run_data, schema


@dataclass(frozen=True, kw_only=True)
class ReplayFile:
    """What was written. Print it for a sentence."""

    path: Path
    start_s: float
    end_s: float
    requests: int  # between those two
    notes: tuple[str, ...]  # which the page shows too

    def __str__(self) -> str:
        return " ".join((f"Wrote {self.path}.", *self.notes))


def write_replay(store: Store, name: str, html: Path, start: Moment = None, end: Moment = None) -> ReplayFile:
    ends = tenths("start", start), tenths("end", end)
    with store.read() as session:
        run = run_data.read_run(session, name)
        instance = catalogue.by_id(session, schema.instances, run.record["instance_id"])
    if run.decisions.is_empty():
        raise KarriError(f"run {name!r} has decided no request, so there is nothing to play")
    results = Results(store, run)
    plane, riders = scene.Plane(results.streets), scene.riders_of(results)
    first, last = riders.select(pl.min("appears"), pl.max("ends")).row(0)
    last = max([last, *results.stops.filter(kind="relocation")["arrival_ds"]])
    whole = Window(first // 600 * 600, last // 600 * 600 + 600, False)
    window = choose(riders["appears"].sort().to_numpy(), whole, *ends)
    shown = int(riders["appears"].is_between(window.start, window.end, "left").sum())

    kind = "synthetic " if instance["demand_kind"] == "synthetic" else ""
    count = f"{shown:,}" if shown == len(riders) else f"{shown:,} of {len(riders):,}"
    notes = [f"It plays {window}, with {count} {kind}requests and {len(run.vehicles):,} vehicles."]
    if run.record["status"] != "complete":
        notes.append("The run is unfinished: its routes are as last planned.")
    settings = {
        "start": window.start,
        "end": window.end,
        "timeZero": run.time_zero and run.time_zero.date().isoformat(),
        "metresPerStep": plane.metres_per_step,
        "linger": scene.LINGER_DS,
        "factorScale": SCALE,
        "stopKinds": codes.STOP_KINDS,
        "reasons": REASONS,
    }
    environment = Environment(
        loader=PackageLoader(__package__ or ""), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    page = environment.get_template("replay.html").render(
        run=name,
        notes=notes,
        credit=results.streets.credit,
        settings=settings,
        tables=pack(scene.tables(results, plane, riders, window)),
    )
    with replacing(html) as file:
        file.write(page.encode())
    if window.is_cut:
        notes.append("To choose another part of the run, give its start and end.")
    return ReplayFile(
        path=html, start_s=window.start / 10, end_s=window.end / 10, requests=shown, notes=tuple(notes)
    )
