"""Audits a run from its tables alone. It uses SciPy's and igraph's searches, and no code of the engine."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from karri.model.errors import KarriError
from karri.model.instance import NetworkData
from karri.storage import RunData, Store
from karri.verify.clock import Clock
from karri.verify.events import check_events, in_order
from karri.verify.findings import Fault, Finding, Verification
from karri.verify.optimal.prover import Prover, saw_all_points
from karri.verify.paths import check_outcomes, check_times, check_walks, log_of
from karri.verify.promises import check_promises, rides_of
from karri.verify.replay.fleet import Replay
from karri.verify.replay.legs import Legs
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
    found = list(check_tables(run, network)) or list(check_events(run))
    checked, held = [], 0
    if not found:
        audit = _Audit(run, network, optimal)
        found, checked, held = list(audit.findings()), list(audit.lines()), audit.held
    found.sort(key=lambda f: (f.of_route, np.inf if f.request is None else f.request))
    ids = dict(run.requests.select("request", "source_id").iter_rows())
    faults = tuple(Fault(ids.get(f.request), f.problem) for f in found)
    return Verification(name, faults, tuple(checked), held)


class _Audit:
    """Of tables that are whole."""

    def __init__(self, run: RunData, network: NetworkData, optimal: int) -> None:
        clock = Clock(run.traffic.select("time_ds", "factor").iter_rows(), run.parameters.traffic_factor)
        self._run, self._rules, self._streets = run, Rules(run.parameters, clock), Streets(network)
        self._complete = run.record["status"] == "complete"
        self._log = log = log_of(run, self._streets, self._rules)
        self._rides = rides_of(log, run, self._rules)
        self.held = int(self._rides["held"].sum())
        self._replay = Replay(run, self._streets, self._rules)
        provable = log.filter(pl.col("reason").ne_missing("declined"))
        self._sample = provable.sample(min(optimal, len(provable)), seed=0)

    def findings(self) -> Iterator[Finding]:
        run, rules, streets, log, replay = self._run, self._rules, self._streets, self._log, self._replay
        legs = Legs(run.stops, in_order(log.filter(outcome="ride"), run.events))
        streets.foresee(legs.drives.union(log.select("origin", "destination").iter_rows()), legs.turns)
        yield from check_times(streets, log, rules)
        yield from check_walks(log, run)
        yield from check_outcomes(log, rules, max(run.vehicles["seats"], default=0))

        prover, sampled = Prover(run, streets, rules), set(self._sample["request"])
        for row in in_order(log, run.events):
            if "kind" not in row and row["request"] in sampled:
                yield from prover.check(row, replay.routes)
            for finding in replay.apply(row):
                sampled.clear()  # the fleet's state is in doubt from here on
                yield finding
        if self._complete or len(log) or len(run.stops):  # before its first commit a run has no stops at all
            yield from replay.compare_routes()
        past = np.inf if self._complete else max(log["booked_at_ds"], default=0)
        yield from check_promises(self._rides, replay.rounded, past)

    def lines(self) -> Iterator[str]:
        run, replay, kinds = self._run, self._replay, self._run.events["kind"]
        undecided = (
            "" if self._complete else f" (the run is unfinished; it has {len(run.requests):,} requests)"
        )
        yield f"{len(self._log):,} requests are decided once each, with cost terms that add up{undecided}."
        yield f"{len(run.stops):,} stops follow from the decisions, within seats, shifts and deadlines."
        yield f"{replay.legs:,} legs, {replay.diversions:,} diversions and all walks are shortest paths."
        if len(kinds):
            cancellations, relocations = (kinds == "cancellation").sum(), (kinds == "relocation").sum()
            yield f"{cancellations:,} cancellations and {relocations:,} relocations follow the rules."
        yield f"{len(self._rides) - self.held:,} rides kept their promised limits."
        if not self._rules.hard:
            yield (
                f"{self.held:,} were held past their promised wait by a later rider who joined their stop, "
                "which only --hard-limits rules out."
            )
        if replay.rounded:
            yield f"{len(replay.rounded):,} were delayed by the rounding of drive times after a cancellation."
        whole = sum(map(saw_all_points, self._sample.iter_rows(named=True)))
        if whole:
            yield f"{whole:,} sampled decisions are the cheapest of all."
        if whole < len(self._sample):
            yield (
                f"{len(self._sample) - whole:,} sampled decisions are the cheapest over all vehicles among "
                "the chosen points, the origin and the destination. "
                "The log does not say what else the filter kept."
            )
