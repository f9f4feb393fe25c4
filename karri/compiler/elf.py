"""Puts object code into memory on x86-64 Linux. LLVM could too, but loading it takes 70 ms and 45 MB."""

import ctypes
import mmap
import struct
from collections.abc import Callable
from typing import NamedTuple

_SYMBOLS, _RELOCATIONS, _ZEROS = 2, 4, 8  # kinds of section
_IN_MEMORY = 2  # one of its flags
_ABSOLUTE, _RELATIVE, _CALL, _THROUGH_TABLE = 1, 2, 4, (9, 41, 42)  # kinds of relocation
_JUMP = struct.Struct("<6s2xQ")  # to a function outside, whose address is also its entry in the table
_JUMP_TO_ADDRESS = b"\xff\x25\x02\x00\x00\x00"


class _Section(NamedTuple):
    kind: int
    flags: int
    offset: int
    size: int
    link: int  # the section that holds its names, or its symbols
    target: int  # the section that its relocations apply to
    alignment: int


def load(code: bytes, symbol: str, outside: Callable[[str], int]) -> tuple[int, object] | None:
    """The symbol's address, and what keeps it valid. None for any object that needs a real linker."""
    start, count = struct.unpack_from("<40xQ12xH", code)
    sections = [
        _Section(*row) for row in struct.iter_unpack("<4xIQ8xQQIIQ8x", code[start : start + 64 * count])
    ]

    def content(section: _Section) -> bytes:
        return code[section.offset : section.offset + section.size]

    (table,) = (section for section in sections if section.kind == _SYMBOLS)
    symbols, names = list(struct.iter_unpack("<I2xHQ8x", content(table))), content(sections[table.link])
    image, places = bytearray(_JUMP.size * len(symbols)), {}
    for number, section in enumerate(sections):
        if section.flags & _IN_MEMORY:
            image += bytes(-len(image) % max(section.alignment, 1))
            places[number] = len(image)
            image += bytes(section.size) if section.kind == _ZEROS else content(section)
    memory = mmap.mmap(-1, len(image), flags=mmap.MAP_PRIVATE)
    base = ctypes.addressof(ctypes.c_char.from_buffer(memory))

    addresses, found = [], None
    for number, (first, home, value) in enumerate(symbols):
        name = names[first : names.index(0, first)].decode()
        addresses.append(
            base + places[home] + value if home in places else name and not home and outside(name)
        )
        _JUMP.pack_into(image, _JUMP.size * number, _JUMP_TO_ADDRESS, addresses[-1] or 0)
        found = addresses[-1] if name == symbol else found

    for section in sections:
        if section.kind == _RELOCATIONS and section.target in places:
            for offset, kind, number, addend in struct.iter_unpack("<QIIq", content(section)):
                at, jump, inside = (
                    places[section.target] + offset,
                    _JUMP.size * number,
                    symbols[number][1] in places,
                )
                if kind == _ABSOLUTE:
                    struct.pack_into("<Q", image, at, addresses[number] + addend)
                elif kind in (_RELATIVE, _CALL) and inside:
                    struct.pack_into("<i", image, at, addresses[number] - base + addend - at)
                elif kind == _CALL or kind in _THROUGH_TABLE:
                    struct.pack_into("<i", image, at, jump + (0 if kind == _CALL else 8) + addend - at)
                else:
                    return None

    memory[:] = image
    runnable = mmap.PROT_READ | mmap.PROT_EXEC  # kernels keep no state of their own
    if ctypes.CDLL(None).mprotect(ctypes.c_void_p(base), ctypes.c_size_t(len(image)), runnable) or not found:
        return None
    return found, memory
