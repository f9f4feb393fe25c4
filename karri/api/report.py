"""Reports on runs and sweeps."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from rich.text import Text

from karri.analysis import figures, tables
from karri.analysis.files import replacing
from karri.analysis.report.content import gather
from karri.analysis.report.text import Report, as_text
from karri.storage import Store


def report(
    store: Store, names: Sequence[str], html: str | Path | None = None, *, by_hour: bool = False
) -> Report:
    """Each name is a run's or else a sweep's. With `html`, the page is written too."""
    content = gather(store, names)
    if html is not None:
        page = import_module("karri.analysis.report.page")  # late, since it needs matplotlib
        with replacing(Path(html)) as file:
            file.write(page.render_page(content).encode())
    return as_text(content, by_hour)


def run_html(store: Store, name: str) -> str:
    """A run in a notebook: the opening of its report."""
    content = gather(store, [name])
    headlines = figures.side_by_side(content.statistics, {"": figures.HEADLINES})
    return tables.html([Text(f"Run {name}", "bold"), *content.summary, headlines, *content.notes])
