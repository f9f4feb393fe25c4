"""From keyword arguments to the settings of a run, and whether they may continue a stored one."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from difflib import get_close_matches
from importlib import import_module
from typing import Any, Self

from karri.model.errors import KarriError
from karri.model.parameters import OWN, SETTINGS, Parameters
from karri.model.version import has_same_rules
from karri.storage import Store, catalogue, schema
from karri.storage.session import Row, Session

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OwnFunctions:
    """The parameters that the user gave as Python functions. A run records only their names."""

    filter: Callable[..., Any] | None = None
    rebalance: Callable[..., Any] | None = None

    def for_engine(self, store: Store, instance_id: int) -> Self:
        """With the strategy wrapped, so that the engine can call it on arrays without the database."""
        if self.rebalance is None:
            return self
        wrapper = import_module("karri.runs.own_strategy").OwnStrategy  # late, since it needs polars
        return replace(self, rebalance=wrapper(self.rebalance, store, instance_id))


NO_FUNCTIONS = OwnFunctions()


def read_settings(settings: Mapping[str, Any]) -> tuple[Parameters, OwnFunctions]:
    known = [setting.name for setting in SETTINGS]
    for name in settings.keys() - known:
        guesses = get_close_matches(name, known, 1) or known
        raise KarriError(f"{name!r} is not a parameter; try {', '.join(guesses)}")
    own = {f.name: settings[f.name] for f in fields(OwnFunctions) if callable(settings.get(f.name))}
    labels = {name: OWN + getattr(own[name], "__name__", type(own[name]).__name__) for name in own}
    return Parameters(**{**settings, **labels}), OwnFunctions(**own)


def warn_of_idle_settings(given: Mapping[str, Any], *runs: Parameters) -> None:
    """Of those that were given, differ from their default, and do nothing in any of the runs."""
    under_hard_limits = all(run.hard_limits for run in runs) and "with --hard-limits"
    idle = {
        "reject_slack": not any(run.reject_factor for run in runs) and "without --reject-factor",
        "rebalance_every": all(run.rebalance == "none" for run in runs) and "without --rebalance",
        "wait_penalty": under_hard_limits,
        "trip_penalty": under_hard_limits,
    }
    for name, why in idle.items():
        if why and name in given and any(getattr(run, name) != getattr(Parameters, name) for run in runs):
            log.warning("Warning: --%s has no effect %s.", name.replace("_", "-"), why)


def run_to_resume(
    store: Store, instance: str, name: str | None, settings: Mapping[str, Any]
) -> tuple[Row, OwnFunctions]:
    """The run's row. Any `settings` must repeat those that it began with."""
    parameters, own = read_settings(settings)
    with store.read() as session:
        instance_id = catalogue.find(session, schema.instances, instance)["instance_id"]
        run = (
            _only_unfinished(session, instance_id)
            if name is None
            else catalogue.find(session, schema.runs, name)
        )
    if run["instance_id"] != instance_id:
        raise KarriError(f"run {run['name']!r} is not a run of instance {instance!r}")
    for setting, value in asdict(parameters).items():
        if setting not in settings or value == run[setting]:
            continue
        began = f"run {run['name']!r} began with {setting.replace('_', ' ')} {run[setting]}"
        if not (setting == "rebalance" and own.rebalance and run[setting].startswith(OWN)):
            raise KarriError(f"{began}, and cannot continue with {value}")
        # A mended strategy may take over, since the log holds every move.
        log.warning("Note: %s. It continues with %s, but keeps the first name.", began, value)
    return run, own


def _only_unfinished(session: Session, instance_id: int) -> Row:
    found = session.find(schema.runs, instance_id=instance_id, status="unfinished")
    if len(found) != 1:
        raise KarriError(f"the instance has {len(found)} unfinished runs; name the run to resume")
    return found[0]


def check_can_continue(run: Row, own: OwnFunctions) -> None:
    if not has_same_rules(run["version"]):
        raise KarriError(
            f"run {run['name']!r} was begun by karri {run['version']}, whose rules may differ; "
            "resume it with that version"
        )
    for setting, noun in (("filter", "filter"), ("rebalance", "strategy")):
        if str(run[setting]).startswith(OWN) and getattr(own, setting) is None:
            raise KarriError(
                f"run {run['name']!r} needs its {noun} {run[setting]}: "
                f"pass the function as {setting}= in Python"
            )
