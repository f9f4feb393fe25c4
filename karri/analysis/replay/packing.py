"""Tables as the short text that `templates/data.js` reads back."""

import json
import zlib
from base64 import b64encode

import numpy as np
import polars as pl


def pack(tables: dict[str, pl.DataFrame]) -> str:
    """Deflated, in base64: the length of a header, the header as JSON, then the columns of integers.

    The header names each table's columns, and holds those of text. A null integer is -1.
    """
    header: dict[str, dict[str, int | list[str]]] = {}
    columns = []
    for name, table in tables.items():
        header[name] = {}
        for column in table:
            if column.dtype == pl.String:
                header[name][column.name] = column.to_list()
            else:
                header[name][column.name] = len(column)
                columns.append(_bytes(column.cast(pl.Int32).fill_null(-1).to_numpy()))
    text = json.dumps(header, separators=(",", ":")).encode()
    return b64encode(zlib.compress(b"".join([len(text).to_bytes(4, "little"), text, *columns]))).decode()


def _bytes(values: np.ndarray) -> bytes:
    """Differences, zigzagged so that small ones have zeros in their high bytes, and sorted by byte."""
    steps = np.diff(values, prepend=np.int32(0))
    return ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T.tobytes()
