"""Hands an OpenStreetMap file to osmium, and finds what osmium passes over: deletions and old versions."""

import re
import tempfile
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
import osmium

from karri.importers.cells import as_text
from karri.importers.files import MAX_STREAMED_BYTES, InputFile, marked_encoding
from karri.importers.wording import quoted
from karri.importers.xml import elements

DELETED = -1  # in place of a version
_DELETION = re.compile(rb"""action\s*=\s*["']delete|<remark""")
_LOCATED_WAY = re.compile(rb"<nd\s[^>]*\blat\s*=")
_OVERLAP_BYTES = 200  # between the pieces searched


@dataclass(frozen=True)
class Source:
    data: Any  # what osmium opens
    is_xml: bool
    has_located_ways: bool
    deleted: frozenset[tuple[str, int]]  # the tag and id of what an editor has marked

    def objects(self, kinds: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(self.data, kinds)
        for each in filters:
            processor.with_filter(each)
        return iter(processor)


@dataclass(frozen=True)
class Revisions:
    """By id, the version that counts, of what is deleted or has several."""

    ways: dict[int, int]
    nodes: dict[int, int]


@contextmanager
def opened(file: InputFile, overpass: Any) -> Iterator[Source]:
    """Unpacked by us, within our limits. The path is absolute, or osmium might take it for a URL.

    On Windows osmium opens only ASCII paths, so it gets a copy of any other file, or else the bytes.
    """
    with tempfile.TemporaryDirectory() as folder:
        path, copy = file.path.resolve(), Path(folder, "extract")
        if overpass:
            _refuse_failed_query(file, overpass.get("remark"))
            with copy.open("w", encoding="utf-8") as text:
                text.writelines(_as_xml(file, overpass["elements"]))
            path = copy
        elif file.packed or not str(path).isascii():
            path = file.copy_to(copy, MAX_STREAMED_BYTES)
        kind = "pbf" if file.kind == "pbf" else "osm"
        data = (
            osmium.io.File(str(path), kind)
            if str(path).isascii()
            else osmium.io.FileBuffer(path.read_bytes(), kind)
        )
        if overpass or kind == "pbf":
            # The header is packed, so ask osmium.
            with osmium.io.Reader(data, osmium.osm.NOTHING) as reader:
                features = [reader.header().get(f"pbf_optional_feature_{number}") for number in range(8)]
            yield Source(data, kind == "osm", bool(overpass) or "LocationsOnWays" in features, frozenset())
        else:
            deleted = _marked_as_deleted(file) if _may_hold(file, _DELETION) else []
            yield Source(data, True, _may_hold(file, _LOCATED_WAY), frozenset(deleted))


def _may_hold(file: InputFile, pattern: re.Pattern[bytes]) -> bool:
    """A quick look, since parsing XML in Python takes ten times as long as in osmium."""
    if marked_encoding(file.head) not in (None, "utf-8-sig"):
        return True
    before = b""
    for chunk in file.chunks():
        if pattern.search(before + chunk):
            return True
        before = chunk[-_OVERLAP_BYTES:]
    return False


def _marked_as_deleted(file: InputFile) -> Iterator[tuple[str, int]]:
    for element in elements(file):
        if element.tag == "remark":
            _refuse_failed_query(file, element.text)
        elif element.attributes.get("action") == "delete":
            yield element.tag, int(element.attributes.get("id", 0))


def _refuse_failed_query(file: InputFile, remark: object) -> None:
    if "error" in str(remark):
        raise file.error(f"Overpass broke off, so streets are missing: {quoted(str(remark).strip())}")


def _as_xml(file: InputFile, items: list[Any]) -> Iterable[str]:
    """Overpass's JSON."""

    def element(tag: str, attributes: dict[str, Any], content: str = "") -> str:
        texts = {name: as_text(value) for name, value in attributes.items()}
        listed = "".join(f" {name}={quoteattr(text)}" for name, text in texts.items() if text is not None)
        return f"<{tag}{listed}>{content}</{tag}>"

    def position(item: Any) -> dict[str, Any]:
        return {axis: f"{item[axis]:.7f}" for axis in ("lon", "lat") if item and axis in item}

    yield '<osm version="0.6">'
    for number, item in enumerate(items, 1):
        try:
            nodes, points = item.get("nodes", []), item.get("geometry", [])
            members = zip(nodes or [None] * len(points), points or [None] * len(nodes), strict=True)
            content = "".join(element("nd", {"ref": node} | position(point)) for node, point in members)
            content += "".join(
                element("tag", {"k": key, "v": text}) for key, text in item.get("tags", {}).items()
            )
            if item["type"] in ("node", "way", "relation"):
                yield element(
                    item["type"], {"id": item["id"], "version": item.get("version")} | position(item), content
                )
        except (AttributeError, LookupError, TypeError, ValueError):
            raise file.error(f"element {number} is not as Overpass writes it") from None
    yield "</osm>"


def revisions(source: Source) -> Revisions:
    """Going through every node is slow. In PBF it is done only if the ways show a history."""
    ways = _newest(source, osmium.osm.WAY, "way")
    return Revisions(ways, _newest(source, osmium.osm.NODE, "node") if ways or source.is_xml else {})


def _newest(source: Source, kind: Any, tag: str) -> dict[int, int]:
    listed = array("q")
    for item in source.objects(kind):
        listed.extend((item.id, item.version, item.deleted))
    ids, versions, deleted = np.array(listed).reshape(-1, 3).T
    order = np.lexsort((deleted, versions, ids))
    ids, versions, deleted = ids[order], versions[order], deleted[order] > 0
    last = np.flatnonzero(np.diff(ids, append=ids[-1:] + 1))
    oldest = versions[np.searchsorted(ids, ids[last])]
    changed = last[deleted[last] | (oldest < versions[last])]
    newest = np.where(deleted[changed], DELETED, versions[changed])
    marked = {number: DELETED for each, number in source.deleted if each == tag}
    return dict(zip(ids[changed].tolist(), newest.tolist(), strict=True)) | marked
