"""Writing files so that a failure leaves what was there before."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from karri.model.errors import KarriError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole. Missing folders are made."""
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        if path.is_file():
            with path.open("rb") as old:
                if old.read(12)[8:] == b"DUCK":
                    raise KarriError(f"{path} is a database, and will not be overwritten")
        elif path.exists():
            raise KarriError(f"cannot write {path}: it is not a plain file")
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    except FileExistsError:
        raise KarriError(f"cannot write {path}: {path.parent} is not a folder") from None
    except OSError as error:
        raise KarriError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
