"""Zip archives, which is what workbooks are, checked before anything else unpacks them."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path

from seisdecluster.errors import InputError
from seisdecluster.io.files.source import check_size

_CHUNK_BYTES = 2**22
_OVERLAP_BYTES = 100


def member_names(content: bytes, path: Path) -> list[str]:
    """The names of the files in an archive."""
    with _opened(content, path) as archive:
        return archive.namelist()


def member_chunks(content: bytes, path: Path) -> Iterator[tuple[str, bytes]]:
    """Each member's name and content, in pieces that overlap so that no short pattern is cut.

    The stated sizes must be within the limits, and a member that outgrows its own is damaged.
    """
    with _opened(content, path) as archive:
        members = archive.infolist()
        check_size(sum(member.file_size for member in members), path, path.stat().st_size)
        for member in members:
            stated, chunk, size = member.file_size, b"", 0
            member.file_size += 1  # zipfile stops at this size, where other readers go on.
            with archive.open(member) as file:
                while more := file.read(_CHUNK_BYTES):
                    size += len(more)
                    yield member.filename, (chunk := chunk[-_OVERLAP_BYTES:] + more)
            if size != stated:
                raise zipfile.BadZipFile


def check_archive(content: bytes, path: Path) -> None:
    """Refuse an archive that is damaged or unpacks to too much."""
    for _ in member_chunks(content, path):
        pass


@contextmanager
def _opened(content: bytes, path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        yield zipfile.ZipFile(io.BytesIO(content))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, OSError, ValueError, RuntimeError):
        raise InputError(
            f"{path} is a workbook or a zip archive, but is cut off, damaged or locked. Save or "
            "download it again."
        ) from None
