"""What `sweep` and `size` share: flags that take lists, a file of settings, and a picture."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from karri.cli.common import Decorated, given, parameter_options
from karri.model.errors import KarriError

_OPTIONS = (
    click.option(
        "--config", type=Path, metavar="FILE", help="A TOML file with these flags as keys. Flags win."
    ),
    click.option("--preset", metavar="NAME", help="Add a list of filters. There is `thesis`."),
    parameter_options(multiple=True),
    click.option("--repetitions", type=int, metavar="N", help="Runs of each setting.  [default: 1]"),
    click.option(
        "--jobs", type=int, metavar="N", help="Local processes; timings suffer above 1.  [default: 1]"
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the cells on this Dask scheduler's workers."),
    click.option("--plot", metavar="FILE", help="The picture: PNG, SVG or PDF.  [default: NAME.png]"),
    click.option("--no-plot", is_flag=True, help="Draw no picture."),
)


class WithLists(click.Command):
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


class Plot:
    def __init__(self, file: object, wanted: bool) -> None:
        if file is not None and not str(file).lower().endswith((".png", ".svg", ".pdf")):
            raise KarriError(f"the picture must be a .png, .svg or .pdf file, not {file!r}")
        self._file, self.wanted = file, wanted

    def file(self, sweep: str) -> str:
        return str(self._file or re.sub(r"[^\w-]+", "_", sweep)[:100] + ".png")


def grid_options(command: Decorated) -> Decorated:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def read_grid(flags: dict[str, Any]) -> tuple[dict[str, Any], Plot]:
    """The settings of the file and the flags, less those of the picture."""
    config = flags.pop("config")
    settings = (_read_config(config, set(flags)) if config else {}) | given(flags)
    return settings, Plot(settings.pop("plot", None), not settings.pop("no_plot", False))


@contextmanager
def repeatable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        interrupt.add_note("Committed decisions are kept. Repeat the command to continue.")
        raise


def _read_config(path: Path, known: set[str]) -> dict[str, Any]:
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise KarriError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError:
        raise KarriError(f"{path} is not UTF-8, which TOML must be; save it with that encoding") from None
    except (ValueError, RecursionError) as error:
        raise KarriError(f"{path} is not a TOML file: {error}") from error
    settings = {key.replace("-", "_"): value for key, value in content.items()}
    for key in settings.keys() - known:
        raise KarriError(
            f"{path}: {key!r} is not a setting of this command; there are {', '.join(sorted(known))}"
        )
    return settings
