"""`karri import-instance`."""

from typing import TYPE_CHECKING, Any

import click

from karri.cli.common import Decorated, command_line, database_option, given
from karri.importers.options import CHOICES, MATSIM_MAX_SNAP_M, MAX_SNAP_M, RIDER_SPEEDS_KMH, ImportOptions

if TYPE_CHECKING:
    from karri import Database


def _mapping(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter("write karri's name and then yours, as in time=booked_at")
    return {column.strip(): name for column, _, name in (pair.partition("=") for pair in pairs)}


def _choice(name: str, help: str) -> Any:
    choices = [choice for choice in CHOICES[name] if choice]
    return click.option(f"--{name.replace('_', '-')}", type=click.Choice(choices), help=help)


def network_options(command: Decorated) -> Decorated:
    """The flags that decide how a network is read, and so which places it has."""
    speeds = ", ".join(f"{speed:g} to {mode}" for mode, speed in RIDER_SPEEDS_KMH.items())
    for option in reversed(
        [
            click.option("--walk-network", metavar="FILE", help="A separate walking network."),
            click.option("--nodes", metavar="FILE", help="The nodes of an edge table, unless beside it."),
            click.option("--crs", help="The system of x and y where a file states none, such as EPSG:25833."),
            click.option(
                "--layer",
                "layers",
                metavar="NAME",
                multiple=True,
                help="The layer or sheet to read where a file has several. Repeatable.",
            ),
            _choice("length_unit", "Of the lengths of edges, where their column does not say."),
            _choice("speed_unit", "Of the speeds of edges, likewise."),
            _choice("travel_time_unit", "Of the times of edges, likewise."),
            click.option("--rider-mode", type=click.Choice(list(RIDER_SPEEDS_KMH)), help="[default: walk]"),
            click.option("--rider-speed", type=float, metavar="KMH", help=f"[default: {speeds}]"),
            click.option(
                "--column",
                "columns",
                metavar="OURS=YOURS",
                multiple=True,
                callback=_mapping,
                help="Name a column that is not recognised, as in time=booked_at. Repeatable.",
            ),
            click.option("--decimal", type=click.Choice(["point", "comma"]), help="If 1,234 is ambiguous."),
            click.option("--encoding", help="Of tables that are neither Unicode nor Windows-1252."),
        ]
    ):
        command = option(command)
    return command


@click.command("import-instance")
@click.argument("name")
@click.option(
    "--network",
    metavar="FILE",
    required=True,
    help="OpenStreetMap, MATSim, OSMnx, GIS lines, a KaRRi graph, a FleetPy folder or a table of edges.",
)
@click.option("--requests", metavar="FILE", required=True, help="CSV, TSV, Parquet or MATSim plans.")
@click.option("--vehicles", metavar="FILE", required=True, help="CSV, TSV, Parquet or a MATSim DVRP fleet.")
@click.option("--stops", metavar="FILE", help="The only meeting points: a table, or MATSim's stops.")
@click.option("--travel-times", metavar="FILE", help="A table that replaces or scales the times of edges.")
@click.option(
    "--link-times", type=click.Choice(["matsim"]), help="Round links' times as MATSim's simulation does."
)
@click.option("--traffic", metavar="FILE", help="A table of time and factor: how slow the roads are when.")
@click.option(
    "--calibrate", metavar="FILE", help="Recorded trips to fit the roads' times and the traffic to."
)
@network_options
@click.option("--points-crs", metavar="CRS", help="The system of requests, vehicles and stops, if another.")
@click.option("--mode", help="The MATSim legs to take.  [default: the one on-demand mode]")
@click.option(
    "--seats", type=int, default=ImportOptions.seats, show_default=True, help="Where none are given."
)
@click.option(
    "--max-snap",
    type=float,
    metavar="METRES",
    help=f"Set aside a point further from any street.  [default: {MAX_SNAP_M}; MATSim: {MATSIM_MAX_SNAP_M}]",
)
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="If 01/02/2024 is ambiguous.")
@click.option("--strict", is_flag=True, help="Refuse, instead of setting unusable rows aside.")
@database_option
def command(name: str, db: "Database", **options: Any) -> None:
    """Store a network with its requests and fleet as the instance NAME.

    Formats are recognised from the content, and files may be gzipped.
    """
    for note in db.import_instance(name, **given(options)):
        click.echo(note)
    click.echo(f"Imported {name}. Next: {command_line(db, 'dispatch', name)}")
