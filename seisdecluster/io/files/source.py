"""Open a catalog file, packed or not, within limits that stop a hostile one early."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from seisdecluster.errors import InputError

MAX_EVENTS = 10_000_000
MAX_STREAMED_BYTES = 50 * 10**9
MAX_LOADED_BYTES = 2 * 10**9
# Catalogs shrink 3 to 50 times when packed. Small files are harmless at any ratio.
MAX_PACKING_RATIO = 200
_HARMLESS_BYTES = 50 * 10**6

_PACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}


def check_event_count(count: int, source: object) -> None:
    """Refuse a catalog with more than `MAX_EVENTS` records."""
    if count > MAX_EVENTS:
        raise InputError(
            f"{source} has more than {MAX_EVENTS:,} records, which is the limit. Split it by "
            "region or period, or leave out the smallest events."
        )


def check_size(size: int, path: Path, stored_size: int, limit: int = MAX_LOADED_BYTES) -> None:
    """Refuse content of `size` bytes that is too large, in itself or for a file so small."""
    if size > limit:
        raise InputError(
            f"{path} holds more than {limit / 1e9:g} GB, which is the limit for its format. Split "
            "it by region or period."
        )
    if size > max(_HARMLESS_BYTES, MAX_PACKING_RATIO * stored_size):
        raise InputError(
            f"{path} unpacks to more than {MAX_PACKING_RATIO} times its size, which is the limit. "
            "If you trust it, unpack it yourself or save it as CSV."
        )


@contextmanager
def parsing(path: Path, kind: str, remedy: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged binary file into an `InputError`."""
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in Rust is not an `Exception`.
        raise InputError(
            f"{path} cannot be opened as {kind} ({str(error)[:100]}). {remedy}"
        ) from None


@contextmanager
def open_binary(path: Path, limit: int = MAX_STREAMED_BYTES) -> Iterator[IO[bytes]]:
    """A file's content as a seekable stream, unpacked if it is gzip, bzip2 or xz.

    Opening and reading raise `InputError` for a missing, damaged or oversized file.
    """
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a pipe. Give the path of a catalog file.")
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    with file:
        size, head = path.stat().st_size, file.peek(16)
        check_size(size, path, size, limit)
        unpack = next((open_ for mark, open_ in _PACKERS.items() if re.match(mark, head)), None)
        if unpack is None:
            yield file
        else:
            with unpack(file) as unpacked:
                yield io.BufferedReader(_Guarded(unpacked, path, size, limit), 2**16)


class _Guarded(io.RawIOBase):
    """An unpacking stream that checks its size as it goes: a stated size can be false."""

    def __init__(self, stream: io.BufferedIOBase, path: Path, stored_size: int, limit: int) -> None:
        self._stream, self._path, self._stored_size, self._limit = stream, path, stored_size, limit

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._stream.readinto(memoryview(buffer)[: 2**20])
        except (OSError, EOFError, zlib.error, lzma.LZMAError):
            raise InputError(
                f"{self._path} is compressed, but cut off or damaged. Download or pack it again."
            ) from None
        check_size(self._stream.tell(), self._path, self._stored_size, self._limit)
        return count
