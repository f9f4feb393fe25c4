"""Audits a run from its tables alone. It uses igraph's searches, and no code of the engine or the filters."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from karri.model.errors import KarriError
from karri.model.instance import NetworkData
from karri.storage import RunData, Store
from karri.verify.findings import Fault, Finding, Verification
from karri.verify.optimal import Prover, saw_all_points
from karri.verify.paths import check_drives, check_outcomes, check_walks, with_walks
from karri.verify.replay import Replay
from karri.verify.rules import Rules
from karri.verify.streets import Streets
from karri.verify.tables import check_tables

__all__ = ["Fault", "Verification", "verify"]


def verify(store: Store, name: str, optimal: int = 0) -> Verification:
    """Check every decision and stop of a run, and prove a sample of `optimal` decisions cheapest."""
    if isinstance(optimal, bool) or not isinstance(optimal, int | np.integer) or optimal < 0:
        raise KarriError(f"optimal must be a count of decisions, not {optimal!r}")
    run = store.load_run(name)
    network = store.load_network(run.network_id)
    checked: list[str] = []
    found = list(check_tables(run, network)) or list(_audit(run, network, optimal, checked))
    found.sort(key=lambda f: (f.of_route, np.inf if f.request is None else f.request))
    ids = dict(run.requests.select("request", "source_id").iter_rows())
    return Verification(name, tuple(Fault(ids.get(f.request), f.problem) for f in found), tuple(checked))


def _audit(run: RunData, network: NetworkData, optimal: int, checked: list[str]) -> Iterator[Finding]:
    rules, streets, designated = Rules(run.parameters), Streets(network), run.designated_stops["place"]
    log = with_walks(streets, run.decisions.join(run.requests, on="request").sort("request"), rules)
    yield from check_walks(log, designated)
    yield from check_outcomes(log, rules, max(run.vehicles["seats"], default=0))

    replay = Replay(run, rules)
    prover = Prover(streets, rules, set(designated), run.vehicles["source_id"].to_list())
    provable = log.filter(pl.col("reason").ne_missing("declined"))
    sample = provable.sample(min(optimal, len(provable)), seed=0)
    sampled, sound = set(sample["request"]), True
    for row in log.iter_rows(named=True):
        if sound and row["request"] in sampled:
            yield from prover.check(row, replay.routes)
        for finding in replay.decide(row):
            sound = False  # the fleet's state is in doubt from here on
            yield finding
    complete = run.record["status"] == "complete"
    if complete or len(log) or len(run.stops):  # a run stopped before its first commit has no stops at all
        yield from replay.compare_routes()
    yield from check_drives(streets, log, replay.legs, replay.diversions)

    undecided = "" if complete else f" (the run is unfinished; it has {len(run.requests):,} requests)"
    checked += [
        f"{len(log):,} requests are decided once each, with cost terms that add up{undecided}.",
        f"{len(run.stops):,} stops follow from the decisions, within seats, shifts and deadlines.",
        f"{len(replay.legs):,} legs, {len(replay.diversions):,} diversions and all walks are shortest paths.",
    ]
    whole = sum(map(saw_all_points, sample.iter_rows(named=True)))
    if whole:
        checked.append(f"{whole:,} sampled decisions are the cheapest of all.")
    if whole < len(sample):
        checked.append(
            f"{len(sample) - whole:,} sampled decisions are the cheapest over all vehicles among the chosen "
            "points, the origin and the destination. The log does not say what else the filter kept."
        )
