"""Streamed XML. No DTD is fetched and no entity expanded."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat

from karri.importers.files import InputFile

MAX_DEPTH = 64
MAX_TOKEN_BYTES = 16 << 20  # from one tag to the next
_DECLARATION = re.compile(rb"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""")
_EAST_ASIAN = ("gb", "big5", "shift_jis", "euc_", "cp932", "cp949", "cp950")


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: str = ""

    def within(self, tag: str) -> bool:
        return self.parent is not None and self.parent.tag == tag


def _decoder(file: InputFile) -> codecs.IncrementalDecoder | None:
    """For the declared encodings that expat lacks: those with several bytes to a character."""
    declared = _DECLARATION.match(file.head)
    try:
        codec = codecs.lookup(declared[1].decode() if declared else "utf-8")
    except LookupError:
        return None  # expat refuses it
    return codec.incrementaldecoder() if codec.name.startswith(_EAST_ASIAN) else None


class _Parser:
    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.root: str | None = None
        self.open: list[Element] = []
        self.closed: list[Element] = []
        self.bytes_since_tag = 0
        self.decoder = _decoder(file)
        self.expat = expat.ParserCreate("utf-8" if self.decoder else None)
        self.expat.buffer_text = True
        self.expat.StartElementHandler = self._start
        self.expat.EndElementHandler = self._end
        self.expat.CharacterDataHandler = self._text
        self.expat.EntityDeclHandler = self.expat.AttlistDeclHandler = self._refuse_declaration

    def feed(self, chunk: bytes) -> None:
        """An empty chunk ends the document."""
        self.bytes_since_tag += len(chunk)
        if self.bytes_since_tag > MAX_TOKEN_BYTES:
            raise self.file.error(
                f"an XML tag or text is longer than the limit of {MAX_TOKEN_BYTES >> 20} MiB"
            )
        try:
            self.expat.Parse(self.decoder.decode(chunk, not chunk) if self.decoder else chunk, not chunk)
        except (expat.ExpatError, LookupError, ValueError) as error:  # the last two: a bad encoding
            cause = "not well-formed XML" if chunk else "the XML ends early; is the file truncated?"
            raise self.file.error(f"{cause} ({error})") from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) == MAX_DEPTH:
            raise self.file.error(f"XML nested deeper than the limit of {MAX_DEPTH}")
        parent = self.open[-1] if self.open else None
        self.open.append(Element(tag.rpartition(":")[2], attributes, self.expat.CurrentLineNumber, parent))
        self.root = self.root or self.open[0].tag
        self.bytes_since_tag = 0

    def _end(self, _tag: str) -> None:
        self.closed.append(self.open.pop())

    def _text(self, text: str) -> None:
        if not text.isspace() and len(self.open[-1].text) < MAX_TOKEN_BYTES:
            self.open[-1].text += text

    def _refuse_declaration(self, *_: object) -> None:
        raise self.file.error("declares XML entities or default attributes, which karri does not expand")


def elements(file: InputFile) -> Iterator[Element]:
    """Each element as it ends, so children come before their parent."""
    parser = _Parser(file)
    for chunk in file.chunks():
        parser.feed(chunk)
        yield from parser.closed
        parser.closed.clear()
    parser.feed(b"")
    yield from parser.closed


def root_tag(file: InputFile) -> str:
    parser = _Parser(file)
    for chunk in file.chunks(size=1 << 14):
        parser.feed(chunk)
        if parser.root:
            return parser.root
    raise file.error("the XML has no elements; is the file truncated?")
