"""What guarantees, bookings and traffic cost in time, each beside the same demand without them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from benchmarks.speed.bench import Bench, medians, print_table

_CASES = {
    "Default": ("", ()),
    "Hard limits": ("", ("--hard-limits",)),
    "Half booked an hour ahead": ("-half", ()),
    "All booked before the day": ("-all", ()),
    "The same, in random order": ("-shuffled", ()),
    "A flat traffic factor": ("", ("--traffic-factor", 1.2)),
    "96 steps of that mean": ("-traffic", ()),
}


def measure(bench: Bench) -> None:
    columns = [list(_column(bench, instance)) for instance in ("1pct", "10pct")]
    print_table(("µs a request", "`1pct`", "`10pct`"), zip(_CASES, *columns, strict=True))


def _column(bench: Bench, instance: str) -> Iterator[str]:
    for suffix, options in _variants(bench, instance).items():
        bench.prepare(instance + suffix, **bench.files(instance) | options)
    turns = [
        {name: bench.dispatch(instance + suffix, *flags)["us"] for name, (suffix, flags) in _CASES.items()}
        for _ in range(bench.repetitions)
    ]
    return (f"{us:.0f}" for us in medians(turns).values())


def _variants(bench: Bench, instance: str) -> dict[str, dict[str, Any]]:
    booked = pl.read_csv(bench.files(instance)["requests"]).with_columns(booked_at=0)
    hours = np.arange(96) / 4
    rush = 1 + 0.5 * np.exp(-((hours - 8) ** 2) / 4) + 0.6 * np.exp(-((hours - 17) ** 2) / 6)  # synthetic
    rush += 0.05 * np.random.default_rng(0).random(96)
    return {
        "": {},
        "-half": {"book_ahead": 3600, "book_share": 0.5},
        "-all": {"requests": booked},
        "-shuffled": {"requests": booked.sample(fraction=1, shuffle=True, seed=0)},
        "-traffic": {"traffic": pl.DataFrame({"time": 3600 * hours, "factor": 1.2 * rush / rush.mean()})},
    }
