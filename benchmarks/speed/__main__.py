import os
import platform
import tempfile
from pathlib import Path

import click

from benchmarks.speed import assembly, breakdown, first_use, long_walks, online, scale, side_by_side
from benchmarks.speed.bench import Bench

PARTS = {
    "side-by-side": side_by_side,
    "breakdown": breakdown,
    "long-walks": long_walks,
    "online": online,
    "first-use": first_use,
    "scale": scale,
    "assembly": assembly,
}
FILE = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--reference", type=FILE, help="C++ KaRRi's binary. Without it, only karri is measured.")
@click.option(
    "--hierarchies",
    type=FILE,
    nargs=2,
    metavar="ROADS WALKS",
    help="The reference's prebuilt hierarchies. Without them, whole processes are not compared.",
)
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    envvar="KARRI_TEST_DATA",
    default="../shared/data",
    show_default=True,
    help="The folder that holds porto/.",
)
@click.option("--repetitions", type=click.IntRange(1), default=3, show_default=True)
def main(
    parts: tuple[str, ...],
    reference: Path | None,
    hierarchies: tuple[Path, Path] | None,
    data: Path,
    repetitions: int,
) -> None:
    """Measure karri, all parts or those named, and print Markdown tables. Run nothing else meanwhile."""
    from llvmlite.binding import get_host_cpu_name

    print(f"{os.cpu_count()} cores ({get_host_cpu_name()}), Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), data / "porto", repetitions, reference, hierarchies)
        for name in parts or PARTS:
            print(f"\n## {name}\n", flush=True)
            PARTS[name].measure(bench)


main()
