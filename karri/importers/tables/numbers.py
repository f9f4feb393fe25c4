"""Numbers with a decimal point or comma, with or without thousands separators."""

import polars as pl


class Ambiguous(Exception):
    """The value at `index` can be read in two ways, and nothing in its column says which."""

    def __init__(self, index: int) -> None:
        self.index = index


def _grouped(mark: str) -> str:
    return rf"^[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+"


def parse_numbers(text: pl.Series, decimal: str, small: bool = False) -> pl.Series:
    """Finite floats, and null for the rest.

    `decimal` is "point" or "comma" where that is certain, else "likely point" or "likely comma".
    A `small` column, such as degrees, never has thousands.
    """
    if decimal in ("point", "likely point"):
        plain = text.cast(pl.Float64, strict=False)
        if plain.null_count() == text.null_count():
            return _finite(plain)
    text = text.str.replace("\u2212", "-").str.replace_all(r"(\d)[\s'\u2019](\d{3})", "${1}${2}")
    if small:
        return _finite(text.str.replace(",", ".").cast(pl.Float64, strict=False))
    mark, separator = (",", ".") if _uses_comma(text, decimal) else (".", ",")
    grouped = text.str.contains(rf"{_grouped(separator)}(?:[{mark}]\d*)?$")
    text = text.str.replace_all(separator, "", literal=True).zip_with(grouped.fill_null(False), text)
    return _finite(text.str.replace(",", ".").cast(pl.Float64, strict=False))


def _finite(numbers: pl.Series) -> pl.Series:
    return numbers.set(~numbers.is_finite().fill_null(True), None)


def _uses_comma(text: pl.Series, decimal: str) -> bool:
    if decimal in ("point", "comma"):
        return decimal == "comma"

    def proofs(mark: str, other: str) -> int:
        as_decimal = text.str.contains(rf"[{mark}]\d+(?:[eE][-+]?\d+)?$")
        proven = as_decimal & ~text.str.contains(rf"{_grouped(mark)}$")
        return int((proven | text.str.contains(rf"{_grouped(other)}[{other}]\d{{3}}$")).sum())

    commas, points = proofs(",", "."), proofs(".", ",")
    if commas or points:
        return commas > points
    unlikely_mark = "." if decimal == "likely comma" else ","
    doubtful = text.str.contains(rf"{_grouped(unlikely_mark)}$").arg_true()
    if len(doubtful):
        raise Ambiguous(doubtful[0])
    return decimal == "likely comma"
