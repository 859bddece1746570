"""JSON documents."""

import json
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter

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


def write_numeric_json(document: Any, path: Path) -> None:
    """The same, ten times faster, for millions of numbers with no text from users."""
    adapter: TypeAdapter[Any] = TypeAdapter(Any, config=ConfigDict(ser_json_inf_nan="constants"))
    text = adapter.dump_json(document, indent=1)
    if b"NaN" in text or b"Infinity" in text:
        write_json(document, path)  # It tells a word from a number, and refuses the number.
    else:
        with path.open("wb") as file:
            file.writelines([text, b"\n"])
