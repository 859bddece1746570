"""Bytes to text, in the one place that knows about encodings."""

import codecs
import re
from pathlib import Path

from seisdecluster.errors import InputError
from seisdecluster.reporting import Reporter

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """A file's content, or an `InputError` that says why not."""
    try:
        with path.open("rb") as file:
            return file.read(limit)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def marked_encoding(head: bytes) -> str:
    """The Unicode encoding that the first bytes of a file point to."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[1:8:2] == bytes(4) and all(head[0:8:2]):
        return "utf-16-le"
    if head[0:8:2] == bytes(4) and all(head[1:8:2]):
        return "utf-16-be"
    return "utf-8-sig"


def read_text(path: Path, reporter: Reporter | None = None) -> str:
    """A file's text. What is not Unicode is read as Windows-1252, with a warning."""
    content = read_bytes(path)
    encoding = marked_encoding(content)
    text = content.decode(encoding, "surrogateescape" if encoding == "utf-8-sig" else "replace")
    if "\0" in text:
        raise InputError(
            f"{path} is not a text file. Unpack it if it is compressed, or save it as CSV if it "
            "is a spreadsheet."
        )
    text, strays = _STRAY_BYTE.subn(lambda match: _as_windows_1252(match[0]), text)
    if strays:
        (reporter or Reporter()).warn(
            f"{path} is not all UTF-8; the rest is read as Windows-1252. Numbers are safe; if "
            "names look wrong, save the file as UTF-8."
        )
    return text.lstrip("\ufeff").rstrip("\x1a")


def _as_windows_1252(escaped: str) -> str:
    byte = escaped.encode(errors="surrogateescape")
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1")
