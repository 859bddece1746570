"""JSON documents."""

import json
from pathlib import Path
from typing import Any

from seisdecluster.errors import InputError
from seisdecluster.io.files.text import read_text


def read_json(path: Path, expected: str) -> Any:
    """Parse a file that should be `expected`, such as "a GeoJSON file"."""
    try:
        return json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Give {expected}.") from None


def write_json(document: Any, path: Path) -> None:
    """Write strict JSON, with no NaN."""
    path.write_text(json.dumps(document, indent=1, allow_nan=False) + "\n", encoding="utf-8")
