"""The plain sentences that a report opens with. A `row` is a run's statistics."""

from dataclasses import asdict
from typing import Any

from karri.analysis import wording
from karri.analysis.results import Results
from karri.analysis.wording import amount, count, minutes, percent
from karri.model.parameters import Parameters
from karri.storage.session import Row

_REBALANCING = {
    "none": "idle vehicles staying where they are",
    "demand": "idle vehicles moving towards demand",
    "depot": "idle vehicles returning to their depots",
}


def carried(row: Row, named: bool) -> str:
    nowhere = row["walks"] - row["walkers"]
    wanted = row["requests"] - row["cancelled"] - nowhere
    others = [f"{row['cancelled']:,} cancelled"] * bool(row["cancelled"])
    others += [f"{nowhere:,} began at their destination"] * bool(nowhere)
    aside = f" Another {wording.series(others)}." * bool(others)
    if not wanted:
        return _about(row, named, f"nobody needed a ride.{aside}")
    return _about(
        row,
        named,
        f"a fleet of {count(row['vehicles'], 'vehicle')} carried "
        f"{percent(row['share_carried'])} of {count(wanted, 'request')}; "
        f"{_how_many(row['walkers'])} walked all the way, and {_how_many(row['rejected'])} "
        f"{'was' if row['rejected'] == 1 else 'were'} rejected.{aside}",
    )


def _about(row: Row, named: bool, words: str) -> str:
    return f"In {row['run']}, {words}" if named else words[0].upper() + words[1:]


def _how_many(number: int) -> str:
    return f"{number:,}" if number else "none"


def waited(row: Row) -> str:
    if not row["rides"]:
        return ""
    walk = row["mean_rider_walk_s"]
    return (
        f"Those who rode waited {minutes(row['mean_rider_wait_s'])} on average, and 95 % of them at most "
        f"{minutes(row['p95_rider_wait_s'])}. They rode {minutes(row['mean_rider_ride_s'])} on average"
        + (f", and walked {minutes(walk)} to and from the vehicle." if walk else ".")
    )


def _hours(row: Row, part: str = "operation") -> float:
    return row["vehicles"] * row[f"mean_{part}_s"] / 3600 if row["vehicles"] else 0


def drove(row: Row) -> str:
    if not _hours(row):
        return ""
    worked = f"The fleet worked {amount(_hours(row), 'hours')}"
    if not row["vehicle_km"]:
        return f"{worked}, {percent(_hours(row, 'empty') / _hours(row))} of them driving empty."
    empty = percent(row["empty_km"] / row["vehicle_km"])
    return f"{worked} and drove {amount(row['vehicle_km'], 'km')}, {empty} of them empty."


def differs(results: Results, row: Row, base: Results, base_row: Row) -> str:
    ours, theirs = asdict(results.run.parameters), asdict(base.run.parameters)
    changes = [f"the instance {results.run.instance}"] * (results.run.instance != base.run.instance)
    ours["fleet_size"], theirs["fleet_size"] = row["vehicles"], base_row["vehicles"]
    changes += [_change(name, ours[name], theirs[name]) for name in wording.varying([ours, theirs])]
    return (
        f"With {wording.series(changes) or 'the same parameters'} ({row['run']}), {_effect(row, base_row)}."
    )


def _change(name: str, now: Any, before: Any) -> str:
    if name == "fleet_size":
        return f"{count(now, 'vehicle')} instead of {before:,}"
    if name == "radius":
        return f"meeting points up to {minutes(now)} away" if now else "service from door to door"
    if name == "rebalance" and now in _REBALANCING:
        return _REBALANCING[now]
    has_value = now is not None and not isinstance(now, bool)
    return wording.setting(name, now) + f" instead of {wording.value(name, before)}" * has_value


def _effect(row: Row, base: Row) -> str:
    def change(now: str, before: str) -> str:
        return f"{now} as before" if now == before else f"{now} instead of {before}"

    parts = [f"the share carried is {change(*(percent(each['share_carried'] or 0) for each in (row, base)))}"]
    if row["rides"] and base["rides"]:
        waits = (minutes(each["mean_rider_wait_s"]) for each in (row, base))
        parts.append(f"riders wait {change(*waits)}")
        if row["mean_rider_walk_s"] or base["mean_rider_walk_s"]:
            parts.append(f"they walk {change(*(minutes(each['mean_rider_walk_s']) for each in (row, base)))}")
    if row["vehicle_km"] is not None and base["vehicle_km"] is not None:
        parts.append(
            f"the fleet drives {change(*(amount(each['vehicle_km'], 'km') for each in (row, base)))}"
        )
    else:
        parts.append(f"the fleet works {change(*(amount(_hours(each), 'hours') for each in (row, base)))}")
    return wording.series(parts)


def relocated(row: Row) -> str:
    distance = "" if row["relocation_km"] is None else f" and {amount(row['relocation_km'], 'km')}"
    share = percent(_hours(row, "relocation") / _hours(row)) if _hours(row) else "none"
    time = amount(_hours(row, "relocation"), "hours")
    return f"Moving idle vehicles took {time}{distance}, {share} of the fleet's working time."


def bought(row: Row, without: Row) -> str:
    """By rebalancing, against the run that lacks it."""
    return f"Against the same service without it ({without['run']}), {_effect(row, without)}."


def rules(parameters: Parameters) -> str:
    """What the service offers its riders."""

    def limit(factor: float, slack: float) -> str:
        return (
            f"{factor:g} times " * (factor != 1)
            + "the direct drive"
            + f" plus {minutes(slack)}" * bool(slack)
        )

    limits = f"a wait of at most {minutes(parameters.max_wait)} and a trip of at most "
    limits += limit(parameters.trip_factor, parameters.trip_slack)
    sentences = [
        f"It guarantees {limits}, and rejects what it cannot keep."
        if parameters.hard_limits
        else f"It aims at {limits}, but guarantees neither."
    ]
    if parameters.ride_factor is not None or parameters.ride_slack is not None:
        factor = 1 if parameters.ride_factor is None else parameters.ride_factor
        sentences.append(f"No ride is longer than {limit(factor, parameters.ride_slack or 0)}.")
    sentences.append(
        f"Riders walk up to {minutes(parameters.radius)} to and from a meeting point."
        if parameters.radius
        else "Riders are taken from door to door."
    )
    return " ".join(sentences)
