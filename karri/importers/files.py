"""Input files: opened, unpacked within limits, and recognised by their content."""

import bz2
import codecs
import gzip
import hashlib
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from karri.importers.wording import first_line, quoted
from karri.model.errors import KarriError

MAX_WHOLE_BYTES = 4 << 30  # unpacked, of a file that is read in one piece
MAX_STREAMED_BYTES = 256 << 30  # unpacked, of XML
MAX_PACKING_RATIO = 200  # real files reach about 30
_ANY_RATIO_BYTES = 32 << 20
_CHUNK_BYTES = 1 << 20
_HEAD_BYTES = 4096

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
    b"PK\x03\x04": "holds a zip archive or a workbook; unpack it first",
    b"7z\xbc\xaf": "is a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "is a RAR archive; unpack it first",
    b"fgb\x03fgb": "is a FlatGeobuf file; save it as a GeoPackage",
    b"\xff\xe0\x04o5": "is in the o5m format; convert it to PBF",
    b"ARROW1": "is an Arrow or Feather file; save it as Parquet",
    b"\x28\xb5\x2f\xfd": "is packed with Zstandard; unpack it first",
    b"version https://git-lfs": "is a Git LFS pointer, not the data; run git lfs pull",
}
_KINDS = {
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0": "excel",
    b"SQLite format 3\0": "geopackage",
    b"\0\0\x27\x0a\0\0\0\0": "shapefile",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError, ValueError)
_GEOJSON = re.compile(r'"features"\s*:\s*\[|"coordinates"\s*:\s*\[')
_LONG_GEOJSON = re.compile(r'"type"\s*:\s*"Feature(Collection)?"')  # whose geometries come after the head
_NODE_LINK = re.compile(r'"(directed|multigraph|nodes|links|edges|elements)"\s*:')
_CONTROL = re.compile("[\x01-\x08\x0e-\x1f]")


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
    """A file, or the `member` of a zip archive. An archive that holds one thing stands for that thing."""

    def __init__(self, path: Any, member: str | None = None) -> None:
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
        except ValueError:
            raise KarriError(f"{quoted(path)} is not a path") from None
        if start[:3] == b"BZh" and start[3:4].isdigit():  # the digit is the block size
            start = b"BZh9"
        self._unpacker = next((opener for mark, opener in _UNPACKERS.items() if start.startswith(mark)), None)
        self.members = self._listed() if start.startswith(b"PK\x03\x04") else []
        self.member = member or _main_member(self.members)
        if self.member:
            self._unpacker = self._open_member
        self.packed = self._unpacker is not None
        self.head = next(self.chunks(size=_HEAD_BYTES), b"")
        if not self.head:
            raise self.error("the file is empty")
        for mark, cause in _UNREADABLE.items():
            if self.head.startswith(mark) and (self.member or not self.members):
                raise KarriError(f"{self.name} {cause}")

    def _listed(self) -> list[str]:
        """The files in a zip archive, without those that macOS adds."""
        try:
            with zipfile.ZipFile(self.path) as archive:
                entries = [entry for entry in archive.infolist() if entry.file_size]
        except _DAMAGE:
            cause = "a truncated or damaged zip archive or workbook; pack it again, or save the sheet as CSV"
            raise self.error(cause) from None
        unpacked = sum(entry.file_size for entry in entries)
        if unpacked > max(_ANY_RATIO_BYTES, MAX_PACKING_RATIO * self.size):
            raise self.error(f"unpacks to more than {MAX_PACKING_RATIO} times its size, the limit")
        if unpacked > MAX_WHOLE_BYTES:
            raise self.error(f"unpacks to more than the limit of {MAX_WHOLE_BYTES >> 30} GiB")
        if any(entry.flag_bits & 1 for entry in entries):
            raise self.error("a zip archive with a password; unpack it first")
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            raise self.error("a zip archive packed by an unusual method; unpack it first")
        names = [entry.filename for entry in entries if not re.search(r"(^|[/\\])\.[^./]", entry.filename)]
        if not names:
            raise self.error("the zip archive is empty")
        return names

    def _open_member(self, raw: IO[bytes]) -> IO[bytes]:
        return zipfile.ZipFile(raw).open(str(self.member))

    def error(self, cause: str) -> KarriError:
        return KarriError(f"{self.name}: {cause}")

    @cached_property
    def kind(self) -> str:
        """One of pbf, parquet, excel, geojson, geopackage, shapefile, zip, xml, json, text and binary."""
        if self.members and not self.member:
            if _WORKBOOK_PARTS.intersection(self.members):
                return "excel"
            return "shapefile" if with_suffix(self.members, ".shp") else "zip"
        if self.head[4:15] == b"\n\tOSMHeader":
            return "pbf"
        for mark, kind in _KINDS.items():
            if self.head.startswith(mark):
                return kind
        text = self.head.decode(marked_encoding(self.head) or "latin-1", errors="replace")
        if "\0" in text:
            if text.index("\0") < 8 or _CONTROL.search(text):
                return "binary"
            line = text.partition("\0")[0].count("\n") + 1
            raise self.error(f"line {line} has a NUL byte, so the text is damaged; remove it")
        kind = {"<": "xml", "{": "json"}.get(text.lstrip()[:1], "text")
        return "geojson" if kind == "json" and _is_geojson(text, len(self.head) == _HEAD_BYTES) else kind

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
        except _DAMAGE as error:
            raise self.error(f"truncated or damaged ({first_line(error)})") from None

    def content(self) -> bytes:
        return b"".join(self.chunks(MAX_WHOLE_BYTES))

    def copy_to(self, path: Path, limit: int | None = None) -> Path:
        """Unpacks it, for a library that wants a path."""
        with path.open("wb") as copy:
            copy.writelines(self.chunks(limit or MAX_WHOLE_BYTES))
        return path


def _is_geojson(head: str, goes_on: bool) -> bool:
    """Graphs may hold GeoJSON's geometries too, but only after keys of their own."""
    found = _GEOJSON.search(head) or (_LONG_GEOJSON.search(head) if goes_on else None)
    return found is not None and not _NODE_LINK.search(head.partition('"properties"')[0], 0, found.start())


def with_suffix(members: list[str], *suffixes: str) -> list[str]:
    return [name for name in members if PurePosixPath(name).suffix.lower() in suffixes]


def _main_member(members: list[str]) -> str | None:
    """An archive's only file, or its only map beside such things as a licence."""
    if with_suffix(members, ".shp") or _WORKBOOK_PARTS.intersection(members):
        return None
    candidates = with_suffix(members, ".gpkg", ".geojson") or members
    return candidates[0] if len(candidates) == 1 else None
