"""Bytes to text, in the one place that knows about encodings."""

import codecs
from pathlib import Path

from seisdecluster.errors import InputError
from seisdecluster.reporting import Reporter

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    """A file's text. One that is not Unicode is read as Windows-1252, with a warning."""
    content = read_bytes(path)
    try:
        text, is_unicode = content.decode(marked_encoding(content)), True
    except UnicodeDecodeError:
        # Latin-1 fills the five bytes that Windows-1252 leaves undefined.
        table = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)}
        text, is_unicode = content.decode("latin-1").translate(table), False
    if "\0" in text:
        raise InputError(
            f"{path} is not a text file. Unpack it if it is compressed, or save it as CSV if it "
            "is a spreadsheet."
        )
    if not is_unicode:
        (reporter or Reporter()).warn(
            f"{path} is not UTF-8 and is read as Windows-1252. Numbers are safe; if names look "
            "wrong, save the file as UTF-8."
        )
    return text.lstrip("\ufeff").rstrip("\x1a")
