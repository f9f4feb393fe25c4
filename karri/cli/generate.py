"""`karri generate`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from karri.cli.common import command_line, database_option, given
from karri.cli.import_instance import network_options
from karri.importers.options import ImportOptions
from karri.model.errors import KarriError

if TYPE_CHECKING:
    from karri import Database


def _seconds(context: click.Context, option: click.Parameter, text: str) -> int:
    if clock := re.fullmatch(r"([0-9]{1,4}):([0-5][0-9])", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60
    if re.fullmatch("[0-9]{1,9}", text):
        return int(text)
    raise click.BadParameter("write seconds, or a clock time like 7:30")


@click.command("generate")
@click.option("--network", metavar="FILE", required=True, help="Any network that import-instance takes.")
@click.option("--requests", type=int, default=2000, show_default=True, metavar="N")
@click.option("--vehicles", type=int, metavar="N", help="[default: one for every two requests an hour]")
@click.option("--seats", type=int, default=ImportOptions.seats, show_default=True, metavar="N")
@click.option("--start", default="6:00", show_default=True, metavar="TIME", callback=_seconds)
@click.option("--end", default="22:00", show_default=True, metavar="TIME", callback=_seconds)
@click.option(
    "--mean-distance",
    type=float,
    metavar="METRES",
    help="Of a trip, in a straight line.  [default: 4000, less in a small network]",
)
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), default=".", metavar="FOLDER", show_default=True
)
@click.option("--force", is_flag=True, help="Overwrite the files if they exist.")
@network_options
@database_option
def command(db: "Database", network: str, output: Path, force: bool, **options: Any) -> None:
    """Write synthetic requests.csv and vehicles.csv for a network.

    Origins follow the density of streets, and times a day with two rush hours.
    The same seed gives the same files.
    """
    from karri.importers.findings import Findings
    from karri.importers.networks.assembly import import_network
    from karri.importers.synthetic.files import Recipe, write_demand

    recipe = Recipe(**{name: options.pop(name) for name in Recipe.__annotations__})
    files = {role: output / f"{role}.csv" for role in ("requests", "vehicles")}
    for file in files.values():
        if file.exists() and not force:
            raise KarriError(f"{file} exists; choose another --output, or pass --force")
    options = given(options)
    flags = _flags({"network": network, **options, **files})
    findings = Findings()
    streets, _ = import_network(
        network, options.pop("walk_network", None), ImportOptions(**options), findings
    )
    for warning in findings.warnings:
        click.echo(f"Warning: {warning}", err=True)
    write_demand(streets, recipe, files["requests"], files["vehicles"])
    click.echo(f"Wrote {recipe.requests:,} synthetic requests to {files['requests']}", nl=False)
    click.echo(f" and {recipe.fleet_size:,} vehicles to {files['vehicles']}.")
    name = Path(network).resolve().name.split(".")[0] or "study"
    click.echo(f"Next: {command_line(db, 'import-instance', name, *flags)}")


def _flags(options: dict[str, Any]) -> list[str]:
    pairs = [("column", f"{ours}={yours}") for ours, yours in options.pop("columns", {}).items()]
    return [
        word
        for name, value in (*options.items(), *pairs)
        for word in (f"--{name.replace('_', '-')}", str(value))
    ]
