"""Tables of text, the same for the terminal, the page and a notebook."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import escape
from io import StringIO

import rich.table
from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, RenderableType
from rich.text import Text

MISSING = "-"
_GAP = 2
_WIDEST_TITLE = 28


def number(value: float | None, pattern: str) -> str:
    return MISSING if value is None else pattern.format(value)


def plain(*parts: RenderableType) -> str:
    text = StringIO()
    Console(file=text, width=110, color_system=None, force_jupyter=False).print(Group(*parts))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def show(parts: Iterable[RenderableType], console: Console) -> None:
    """Fitted to a terminal, and the same in every file or pipe."""
    if console.is_terminal:
        console.print(Group(*parts))
    else:
        console.out(plain(*parts), highlight=False)


@dataclass(frozen=True)
class Table:
    """The first column names the rows. A later column without a title annotates the one before it."""

    titles: list[str]
    sections: list[tuple[str, list[list[str]]]]  # each with its heading, if any, and its rows

    def __rich_console__(
        self, console: Console, options: ConsoleOptions
    ) -> Iterator[rich.table.Table | Text]:
        rows = [row for _, section in self.sections for row in section]
        widths = [
            max(
                [min(cell_len(word), _WIDEST_TITLE) for word in title.split()]
                + [cell_len(row[column]) for row in rows]
                + [cell_len(heading) for heading, _ in self.sections if column == 0],
                default=0,
            )
            for column, title in enumerate(self.titles)
        ]
        for index, columns in enumerate(self._fitting(widths, options.max_width)):
            if index:
                yield Text()
            yield self._part(columns, widths)

    def _fitting(self, widths: list[int], room: int) -> list[list[int]]:
        """Deals the columns into tables that fit, each led by the first: no figure is ever cut short."""
        parts = [[0]]
        starts = [column for column, title in enumerate(self.titles) if title and column]
        for start, end in zip(starts, [*starts[1:], len(widths)], strict=False):
            needed = sum(widths[column] + _GAP for column in (*parts[-1], *range(start, end)))
            if needed > room + _GAP and len(parts[-1]) > 1:
                parts.append([0])
            parts[-1] += range(start, end)
        return parts

    def _part(self, columns: list[int], widths: list[int]) -> rich.table.Table:
        table = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
        for column in columns:
            table.add_column(
                Text(self.titles[column]),
                justify="right" if column else "left",
                style="dim" if column and not self.titles[column] else "",
                width=widths[column],
                overflow="fold",
            )
        for heading, rows in self.sections:
            if heading:
                table.add_row(Text(heading, "bold"))
            for row in rows:
                table.add_row(*(Text(row[column]) for column in columns))
            table.add_section()
        return table


def spaced(*blocks: Iterable[Table | Text]) -> list[Table | Text]:
    """With an empty line between each two blocks that hold something."""
    return [part for block in map(list, blocks) if block for part in (Text(), *block)][1:]


def html(parts: Iterable[Table | Text | str]) -> str:
    """For a notebook, whose own style it takes. Bold text is a heading."""
    return "\n".join(_html_table(part) if isinstance(part, Table) else _html_text(part) for part in parts)


def _html_text(text: Text | str) -> str:
    tag = "h4" if isinstance(text, Text) and text.style == "bold" else "p"
    return f"<{tag}>{_escaped(str(text))}</{tag}>" if str(text) else ""


def _html_table(table: Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        first, *rest = map(_escaped, cells)
        others = "".join(f"<{tag}>{cell}</{tag}>" for cell in rest)
        return f'<tr><{tag} style="text-align: left; white-space: pre-wrap">{first}</{tag}>{others}</tr>'

    body = ""
    for heading, rows in table.sections:
        body += row([heading, *[""] * (len(table.titles) - 1)], "th") if heading else ""
        body += "".join(row(cells, "td") for cells in rows)
    return f"<table><thead>{row(table.titles, 'th')}</thead><tbody>{body}</tbody></table>"


def _escaped(text: str) -> str:
    """A notebook would set what stands between two dollar signs as a formula, unless a tag parts them."""
    return escape(text).replace("$", "<span>$</span>")
