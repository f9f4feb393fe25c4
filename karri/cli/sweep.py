import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from karri.cli.common import command_line, database_option, given, parameter_options
from karri.model.errors import KarriError

if TYPE_CHECKING:
    from karri import Database


class _WithLists(click.Command):
    """Reads `--radius 300 600` as `--radius 300 --radius 600`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [
            option for option in self.params if isinstance(option, click.Option) and not option.is_flag
        ]
        takes_list = {flag: option.multiple for option in options for flag in option.opts}
        spelled: list[str] = []
        listing, inserted, has_instance = None, None, False
        words = iter(args)
        for word in words:
            if word == "--":
                return super().parse_args(ctx, [*spelled, word, *words])
            if word.startswith("-") and not word[1:2].isdigit():
                flag = word.partition("=")[0]
                listing = flag if takes_list.get(flag) else None
                spelled += [
                    word,
                    *([value] if word in takes_list and (value := next(words, None)) is not None else []),
                ]
            elif listing:
                inserted = len(spelled)
                spelled += [listing, word]
            else:
                has_instance = True
                spelled.append(word)
        if inserted is not None and not has_instance:  # then the instance came last
            del spelled[inserted]
        return super().parse_args(ctx, spelled)


@click.command("sweep", cls=_WithLists)
@click.argument("instance")
@click.option("--name", help="Begins the name of each run.  [default: INSTANCE-sweep]")
@click.option("--config", type=Path, metavar="FILE", help="A TOML file with these flags as keys. Flags win.")
@click.option("--preset", metavar="NAME", help="Add a list of filters. There is `thesis`.")
@parameter_options(multiple=True)
@click.option("--repetitions", type=int, metavar="N", help="Runs of each setting.  [default: 1]")
@click.option("--jobs", type=int, metavar="N", help="Local processes; timings suffer above 1.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run the cells on this Dask scheduler's workers.")
@click.option("--tolerance", type=float, metavar="PERCENT", help="Accepted rise in mean trip.  [default: 1]")
@click.option("--plot", metavar="FILE", help="The picture: PNG, SVG or PDF.  [default: NAME.png]")
@click.option("--no-plot", is_flag=True, help="Draw no picture.")
@database_option
def command(db: "Database", instance: str, config: Path | None, **flags: Any) -> None:
    """Dispatch INSTANCE with every combination of the values given, and compare the filters.

    \b
    karri sweep demo --filter all pareto:2 random:10 --radius 300 600

    Each cell is an ordinary run. Repeating the command skips finished cells and resumes unfinished ones.
    """
    settings = (_read_config(config, set(flags)) if config else {}) | given(flags)
    tolerance, plot = settings.pop("tolerance", 1.0), settings.pop("plot", None)
    no_plot = settings.pop("no_plot", False)
    if type(tolerance) not in (int, float) or not tolerance >= 0:
        raise KarriError(f"the tolerance must be a percentage from 0 up, not {tolerance!r}")
    if plot is not None and not str(plot).lower().endswith((".png", ".svg", ".pdf")):
        raise KarriError(f"the picture must be a .png, .svg or .pdf file, not {plot!r}")
    try:
        sweep = db.sweep(instance, **settings)
    except KeyboardInterrupt as interrupt:
        interrupt.add_note("Committed decisions are kept. Repeat the command to continue.")
        raise

    from rich.console import Console

    from karri.analysis.report.tradeoffs import draw_tradeoffs, print_tradeoffs

    dispatched, skipped = len(sweep.runs) - len(sweep.skipped), len(sweep.skipped)
    failed = len(sweep.failures)
    click.echo(
        f"Sweep {sweep.name}: {dispatched} dispatched, {skipped} skipped as finished, {failed} failed.\n"
    )
    if sweep.runs:
        table = sweep.table()
        print_tradeoffs(table, tolerance, Console())
        if not no_plot:
            plot = plot or re.sub(r"[^\w-]+", "_", sweep.name)[:100] + ".png"
            draw_tradeoffs(table, Path(plot), tolerance)
            click.echo(f"\nDrew {plot}. For more: {command_line(db, 'report', sweep.name)} --html sweep.html")
    if failed:
        raise KarriError(
            f"{failed} of {failed + len(sweep.runs)} cells failed; repeat the command to try them again"
        )


def _read_config(path: Path, known: set[str]) -> dict[str, Any]:
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise KarriError(f"{path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise KarriError(f"{path} is not a TOML file: {error}") from error
    settings = {key.replace("-", "_"): value for key, value in content.items()}
    for key in settings.keys() - known:
        raise KarriError(f"{path}: {key!r} is not a setting of a sweep; there are {', '.join(sorted(known))}")
    return settings
