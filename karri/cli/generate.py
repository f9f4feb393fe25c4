"""`karri generate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from karri.cli.common import command_line, database_option, given
from karri.cli.import_instance import FlagsOnce, booking_options, network_options
from karri.importers.options import ImportOptions

if TYPE_CHECKING:
    from karri import Database


@click.command("generate", cls=FlagsOnce)
@click.option("--network", metavar="FILE", help="Any network that import-instance takes.")
@click.option("--network-of", metavar="INSTANCE", help="A stored network instead.")
@click.option("--requests", type=int, default=2000, show_default=True, metavar="N")
@click.option("--vehicles", type=int, metavar="N", help="[default: one for every two requests an hour]")
@click.option("--seats", type=int, default=ImportOptions.seats, show_default=True, metavar="N")
@click.option("--start", default="6:00", show_default=True, metavar="TIME")
@click.option("--end", default="22:00", show_default=True, metavar="TIME")
@click.option(
    "--mean-distance",
    type=float,
    metavar="METRES",
    help="Of a trip, in a straight line.  [default: 4000, less in a small network]",
)
@booking_options
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), default=".", metavar="FOLDER", show_default=True
)
@click.option("--force", is_flag=True, help="Overwrite the files if they exist.")
@network_options
@database_option
def command(db: "Database", output: Path, **options: Any) -> None:
    """Write synthetic requests.csv and vehicles.csv for a network.

    Origins follow the density of streets, and times a day with two rush hours.
    The same seed gives the same files.
    """
    options = given(options)
    requests, vehicles = db.generate(output=output, **options)
    files = {role: output / f"{role}.csv" for role in ("requests", "vehicles")}
    click.echo(f"Wrote {len(requests):,} synthetic requests to {files['requests']}", nl=False)
    click.echo(f" and {len(vehicles):,} vehicles to {files['vehicles']}.")
    if "network_of" in options:
        name = f"{options['network_of']}-synthetic"
    else:
        name = Path(options["network"]).resolve().name.split(".")[0] or "study"
    click.echo(f"Next: {command_line(db, 'import-instance', name, *_flags(options | files))}")


def _flags(options: dict[str, Any]) -> list[str]:
    """Those that the import needs too."""
    own = ("seats", "start", "end", "mean_distance", "book_ahead", "book_share", "seed", "force")
    pairs = [(name, value) for name, value in options.items() if name not in (*own, "columns", "layers")]
    pairs += [("column", f"{ours}={yours}") for ours, yours in options.get("columns", {}).items()]
    pairs += [("layer", layer) for layer in options.get("layers", ())]
    return [word for name, value in pairs for word in (f"--{name.replace('_', '-')}", str(value))]
