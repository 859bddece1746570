"""Zip archives, which is what workbooks are, checked before anything unpacks them."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path

from seisdecluster.errors import InputError
from seisdecluster.io.source import check_size

_CHUNK_BYTES = 2**22
_OVERLAP_BYTES = 100


def checked_archive(content: bytes, path: Path) -> zipfile.ZipFile:
    """An archive whose stated size is within the limits. `member_chunks` holds it to that size."""
    with _unzipping(path):
        archive = zipfile.ZipFile(io.BytesIO(content))
    check_size(sum(member.file_size for member in archive.infolist()), path, path.stat().st_size)
    return archive


def member_chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> Iterator[bytes]:
    """A member's content, in pieces that overlap so that a short pattern is never cut."""
    with _unzipping(path), archive.open(member) as file:
        chunk = b""
        while more := file.read(_CHUNK_BYTES):
            yield (chunk := chunk[-_OVERLAP_BYTES:] + more)


@contextmanager
def _unzipping(path: Path) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, OSError, ValueError, RuntimeError):
        raise InputError(
            f"{path} is a workbook or a zip archive, but is cut off, damaged or locked. Save or "
            "download it again."
        ) from None
