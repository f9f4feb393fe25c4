"""Input files: opened, unpacked within limits, and recognised by their content."""

import bz2
import codecs
import gzip
import hashlib
import lzma
import os
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from karri.importers.wording import first_line
from karri.model.errors import KarriError

MAX_WHOLE_BYTES = 4 << 30  # unpacked, of a file that is read in one piece
MAX_STREAMED_BYTES = 256 << 30  # unpacked, of XML
MAX_PACKING_RATIO = 200  # real files reach about 30
_ANY_RATIO_BYTES = 32 << 20
_CHUNK_BYTES = 1 << 20

_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_UNREADABLE = {
    b"PK\x03\x04": "is a zip archive or a spreadsheet; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook; save the sheet as CSV",
    b"\x28\xb5\x2f\xfd": "is packed with Zstandard; unpack it first",
    b"version https://git-lfs": "is a Git LFS pointer, not the data; run git lfs pull",
}


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:16:2], head[1:16:2]
    if len(odd) == 8 and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if len(odd) == 8 and all(odd) and not any(even) else None


class InputFile:
    def __init__(self, path: Any) -> None:
        if not isinstance(path, str | os.PathLike):
            raise KarriError(f"expected a path or a data frame, not {type(path).__name__}")
        self.path = Path(path).expanduser()
        self.name = self.path.name.encode(errors="replace").decode()
        try:
            if not self.path.is_file():
                raise KarriError(f"{path}: {'not a file' if self.path.exists() else 'no such file'}")
            self.size = self.path.stat().st_size
            with self.path.open("rb") as file:
                start = file.read(8)
        except OSError as error:
            raise KarriError(f"{path}: {error.strerror}") from None
        if start[:3] == b"BZh" and start[3:4].isdigit():  # the digit is the block size
            start = b"BZh9"
        self._unpacker = next((opener for mark, opener in _UNPACKERS.items() if start.startswith(mark)), None)
        self.packed = self._unpacker is not None
        self.head = next(self.chunks(size=4096), b"")
        if not self.head:
            raise self.error("the file is empty")
        for mark, cause in _UNREADABLE.items():
            if self.head.startswith(mark):
                raise KarriError(f"{self.name} {cause}")

    def error(self, cause: str) -> KarriError:
        return KarriError(f"{self.name}: {cause}")

    @cached_property
    def kind(self) -> str:
        """One of pbf, parquet, xml, json, text and binary."""
        if self.head[4:15] == b"\n\tOSMHeader":
            return "pbf"
        if self.head.startswith(b"PAR1"):
            return "parquet"
        text = self.head.decode(marked_encoding(self.head) or "latin-1", errors="replace")
        if "\0" in text:
            return "binary"
        return {"<": "xml", "{": "json"}.get(text.lstrip()[:1], "text")

    @cached_property
    def sha256(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def chunks(self, limit: int = MAX_STREAMED_BYTES, size: int = _CHUNK_BYTES) -> Iterator[bytes]:
        """The unpacked content, piece by piece."""
        unpacked = 0
        try:
            with self.path.open("rb") as raw:
                stream = self._unpacker(raw) if self._unpacker else raw
                while chunk := stream.read(size):
                    unpacked += len(chunk)
                    if max(unpacked, self.size) > limit:
                        raise self.error(f"larger than the limit of {limit >> 30} GiB")
                    if unpacked > max(_ANY_RATIO_BYTES, MAX_PACKING_RATIO * raw.tell()):
                        raise self.error(
                            f"unpacks to more than {MAX_PACKING_RATIO} times its size, the limit"
                        )
                    yield chunk
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise self.error(f"truncated or damaged ({first_line(error)})") from None

    def content(self) -> bytes:
        return b"".join(self.chunks(MAX_WHOLE_BYTES))
