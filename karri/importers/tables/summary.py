"""How a table's columns were read, and which of those left out look as if they mattered."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from karri.importers.tables.columns import plain
from karri.importers.wording import quoted, words_of

_MOST_LISTED = 25
_NO_QUANTITY = (
    r"\b(id|ids|name|type|fare|fee|price|phone|rating|flag|purpose|age|code|reason|status|pooled)\b"
)
_FLEET_SIZE = r"^(count|number|quantity|n|fleet size)$|\bvehicles\b|vehicle count"
# Role -> column -> what it holds, and the words that suggest it.
_SUSPECTS = {
    "requests": {
        "party": (
            "the size of the party",
            r"passenger|rider|\bpax|party|people|persons|group|occupan|travell?er",
        ),
        "count": (
            "a number of trips",
            r"\btrips\b|\bcount\b|^n$|^freq|^weight$|expansion|^quantity$|^total$",
        ),
        "date": (
            "the date",
            r"\bdate\b|(?<!of )\bday\b|datum|fecha|^weekday$",
        ),
        "booked_at": ("when it was booked", r"book|reserv"),
        "earliest_pickup": ("the earliest pickup", r"earliest|scheduled (pick|dep)"),
        "arrive_by": ("the latest arrival", r"latest (arr|drop)|deadline|\bdue\b"),
        "cancelled_at": ("when it was cancelled", r"cancel"),
        "max_walk": ("the longest walk", r"\bmax.*walk|walk.*(limit|max)"),
    },
    "vehicles": {
        "seats": ("the seats", r"seat|passenger|\bpax|^cap$|^size$|^(?!.*(battery|kwh)).*capacit"),
        "shift_start": ("the shift's start", r"shift|^from$|^begin|\bduty\b|^available"),
        "shift_end": ("the shift's end", r"shift|^to$|^until$|\bduty\b|^available"),
    },
}


def ignored_columns(header: Sequence[str], names: Mapping[str, str]) -> list[str]:
    unused = Counter(" ".join(name.split()) for name in header if name.strip())
    unused.subtract(" ".join(name.split()) for name in set(names.values()))
    return list(unused.elements())


def reading(names: Mapping[str, str], units: Mapping[str, str], ignored: list[str]) -> str:
    taken = [
        (name if plain(name) == plain(column) else f"{'column ' * name.isdecimal()}{name} as {column}")
        + (f" ({units[column]})" if column in units else "")
        for column, name in names.items()
    ]
    more = f" and {len(ignored) - _MOST_LISTED:,} more" if len(ignored) > _MOST_LISTED else ""
    rest = f"; ignored {', '.join(name[:60] for name in ignored[:_MOST_LISTED])}{more}" if ignored else ""
    return " ".join(f"took {', '.join(taken)}{rest}.".split())


def suspicions(role: str, ignored: list[str], settled: set[str]) -> Iterator[str]:
    """`settled` are the columns that were found, hidden on purpose, or not needed."""
    for name in ignored:
        words = " ".join(words_of(name))
        if role == "vehicles" and re.search(_FLEET_SIZE, words):
            yield f"ignored the column {quoted(name)}; each row is one vehicle"
        for column, (what, pattern) in _SUSPECTS.get(role, {}).items():
            if column not in settled and re.search(pattern, words) and not re.search(_NO_QUANTITY, words):
                yield f"ignored the column {quoted(name)}; if it holds {what}, pass --column {column}=NAME"
                break
