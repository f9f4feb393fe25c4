"""What the online `Dispatcher` adds to a request, over the engine's time in a batch run."""

import time

from benchmarks.speed.bench import Bench, medians, print_table


def measure(bench: Bench) -> None:
    bench.prepare("1pct")
    us = medians([_both_ways(bench) for _ in range(bench.repetitions)])
    figures = (us["batch"], us["online"], us["online"] - us["batch"])
    print_table(("Batch µs", "Online µs", "Added µs"), [[f"{figure:.0f}" for figure in figures]])


def _both_ways(bench: Bench) -> dict[str, float]:
    run = bench.db.dispatch("1pct", progress=False)
    requests = run.log().select("request_time_s", "origin", "destination").rows()
    with bench.db.dispatcher("1pct") as dispatcher:
        started = time.perf_counter()
        for time_s, origin, destination in requests:
            dispatcher.advance(time_s)
            dispatcher.accept(dispatcher.offer(origin, destination))
        online = 1e6 * (time.perf_counter() - started) / len(requests)
    return {"batch": run.summary()["dispatch_us_per_request"].item(), "online": online}
