"""A JSON file, in whichever encoding it was saved."""

import json
from typing import Any

from karri.importers.files import InputFile, marked_encoding
from karri.importers.findings import Findings
from karri.importers.wording import first_line


def read_json(file: InputFile, encoding: str | None, findings: Findings) -> dict[str, Any]:
    """Of a file that starts with a brace. JSON should be Unicode, so `encoding` is only the second choice."""
    content = file.content()
    try:
        text = content.decode(marked_encoding(content) or "utf-8")
    except UnicodeError:
        text = content.decode(marked_encoding(content) or encoding or "cp1252", "replace")
        if not encoding:
            findings.warnings.append(
                f"{file.name} is not UTF-8; read it as Windows-1252 (else pass --encoding)."
            )
    try:
        return dict(json.loads(text))
    except (ValueError, RecursionError) as error:
        raise file.error(f"truncated or damaged JSON ({first_line(error)})") from None
