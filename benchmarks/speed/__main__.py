import compileall
import os
import platform
import tempfile
from importlib import import_module
from pathlib import Path

import click
from llvmlite.binding import get_host_cpu_name

import karri
from benchmarks.speed.bench import Bench

PARTS = (
    *("side-by-side", "breakdown", "service", "rebalancing", "long-walks", "scale", "online", "assembly"),
    *("start-up", "first-use", "stored-network", "calibration", "sizing", "audit", "replay"),
)
FILE = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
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
    compileall.compile_dir(Path(karri.__file__).parent, quiet=1)  # as installing does
    print(f"{os.cpu_count()} cores ({get_host_cpu_name()}), Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), data / "porto", repetitions, reference, hierarchies)
        for name in parts or PARTS:
            print(f"\n## {name}\n", flush=True)
            import_module(f"benchmarks.speed.{name.replace('-', '_')}").measure(bench)


main()
