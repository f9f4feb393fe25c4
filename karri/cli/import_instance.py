"""`karri import-instance`."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import click

from karri.cli.common import Decorated, command_line, database_option, given
from karri.importers.options import CHOICES, MATSIM_MAX_SNAP_M, MAX_SNAP_M, RIDER_SPEEDS_KMH, ImportOptions

if TYPE_CHECKING:
    from karri import Database


class FlagsOnce(click.Command):
    """Refuses a flag that is given twice, of which click would keep the last."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        *_, given_in_order = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given_in_order).items():
            if count > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                hint = "; join the files into one" if option.name in ("requests", "vehicles", "stops") else ""
                raise click.UsageError(
                    f"{option.opts[-1]} is given {count} times, but counts only once{hint}", ctx
                )
        return super().parse_args(ctx, args)


def _mapping(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for column, equals, name in (pair.partition("=") for pair in pairs):
        if not equals:
            raise click.BadParameter("write karri's name and then yours, as in time=when")
        if mapping.setdefault(column.strip(), name) != name:
            raise click.BadParameter(
                f"{column} is named twice; for one table alone write, say, stops.{column}"
            )
    return mapping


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
                help="Name a column, as in time=when; without a header by position, time=1. Repeatable.",
            ),
            click.option("--decimal", type=click.Choice(["point", "comma"]), help="If 1,234 is ambiguous."),
            click.option("--encoding", help="Of tables that are neither Unicode nor Windows-1252."),
        ]
    ):
        command = option(command)
    return command


def booking_options(command: Decorated) -> Decorated:
    share = click.option(
        "--book-share", type=float, metavar="X", help="The share that does so.  [default: 1]"
    )
    ahead = click.option(
        "--book-ahead", type=float, metavar="S", help="Book requests so long before their time."
    )
    return ahead(share(command))


@click.command("import-instance", cls=FlagsOnce)
@click.argument("name")
@click.option(
    "--network",
    metavar="FILE",
    help="OpenStreetMap, MATSim, OSMnx, GIS lines, a KaRRi graph, a FleetPy folder or a table of edges.",
)
@click.option("--network-of", metavar="INSTANCE", help="Take a stored network instead, with its traffic.")
@click.option("--requests", metavar="FILE", required=True, help="CSV, Excel, Parquet or MATSim plans.")
@click.option(
    "--vehicles", metavar="FILE|COUNT", required=True, help="A table, a MATSim fleet, or how many to place."
)
@click.option("--stops", metavar="FILE", help="The only meeting points: a table, GIS points, GTFS or MATSim.")
@click.option("--area", metavar="FILE", help="Polygons in which trips and meeting points must lie.")
@click.option("--clip", is_flag=True, help="Accept rows of which most lie off the map, and keep the rest.")
@click.option("--zones", metavar="FILE", help="The polygons of the zones that the requests name.")
@booking_options
@click.option("--seed", type=int, default=0, show_default=True, metavar="N", help="Of all that is drawn.")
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
@_choice("time_unit", "Of times that are bare numbers, where their column does not say.")
@click.option("--strict", is_flag=True, help="Refuse, instead of setting unusable rows aside.")
@database_option
def command(name: str, db: "Database", **options: Any) -> None:
    """Store a network with its requests and fleet as the instance NAME.

    Formats are recognised from the content, and files may be packed.
    """
    for note in db.import_instance(name, **given(options)):
        click.echo(note)
    click.echo(f"Imported {name}. Next: {command_line(db, 'dispatch', name)}")
