"""Bytes to text, in the one place that knows about encodings."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from seisdecluster.errors import InputError
from seisdecluster.io.files.source import MAX_LOADED_BYTES, open_binary
from seisdecluster.io.tables.field_names import field_named
from seisdecluster.progress import Reporter

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF_8 = "utf-8-sig"
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WORD = re.compile(r'[^\s,;|"]{1,200}', re.ASCII)
_HEAD_BYTES = 2**16
_CHUNK_BYTES = 2**20
_SAMPLE_WORDS = 300
CODE_PAGES = {
    "cp1252": "Windows-1252 (Western)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1256": "Windows-1256 (Arabic)",
    "cp932": "Shift JIS (Japanese)",
    "gb18030": "GB 18030 (Chinese)",
    "big5": "Big5 (Chinese)",
    "cp949": "Windows-949 (Korean)",
}
# A catalog has too little prose for letter statistics to tell the Latin pages apart, but the right
# one gives letters that all belong to one language. Earlier entries win ties.
_ALPHABETS = {
    "cp1252": (
        "áéíóúüñ",
        "àâçéèêëîïôùûüœ",
        "äöüß",
        "àèéìòù",
        "áàâãçéêíóôõú",
        "áðéíóúýþæö",
        "æøåäö",
    ),
    "cp1254": ("çğıİöşüâî",),
    "cp1250": ("áčďéěíňóřšťúůýžľô", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("seisdecluster_cp1252", _as_windows_1252)


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """A file's content, unpacked if need be, or an `InputError` that says why not."""
    with open_binary(path, MAX_LOADED_BYTES) if limit < 0 else open_binary(path) as file:
        return file.read(limit)


def marked_encoding(head: bytes) -> str:
    """The Unicode encoding that the first bytes of a file point to."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[1:8:2] == bytes(4) and all(head[0:8:2]):
        return "utf-16-le"
    if head[0:8:2] == bytes(4) and all(head[1:8:2]):
        return "utf-16-be"
    return _UTF_8


def head_text(path: Path) -> str:
    """The start of a file, decoded well enough to tell its format by."""
    head = read_bytes(path, _HEAD_BYTES)
    return head.decode(marked_encoding(head), "ignore").lstrip("\ufeff")


def find_encoding(path: Path, reporter: Reporter, stated: str = "auto") -> str:
    """The encoding to read a text file with. A guess is reported, and a binary file refused."""
    head = read_bytes(path, 4096)
    encoding = marked_encoding(head)
    text = head.decode(encoding, "replace").rstrip("\0")
    if len(_CONTROL.findall(text)) > 0.05 * len(text):
        raise InputError(
            f"{path} is not a text file, nor a workbook. Export the catalog as CSV or QuakeML."
        )
    if encoding != _UTF_8:
        return encoding
    if stated != "auto" and not head.startswith(codecs.BOM_UTF8):
        return stated
    sound, strays = _words_beyond_ascii(path)
    if not strays:
        return _UTF_8
    page = "cp1252" if len(sound) >= len(strays) else _guess_code_page(strays)
    example = strays[0].decode(page, "replace")[:40]
    reporter.warn(
        f"{path} is not all UTF-8; the rest is read as {CODE_PAGES[page]}, as in {example!r}. "
        "Numbers are safe; if names look wrong, save it as UTF-8 or pass --encoding."
    )
    return _UTF_8 if page == "cp1252" else page


@contextmanager
def open_text(path: Path, encoding: str) -> Iterator[IO[str]]:
    """A file as a stream of text, with its line ends as they are."""
    errors = "seisdecluster_cp1252" if encoding == _UTF_8 else "replace"
    with open_binary(path, MAX_LOADED_BYTES) as file:
        try:
            yield io.TextIOWrapper(file, encoding, errors, newline="")
        except UnicodeError:
            raise InputError(f"{path} is not in {encoding}. Correct --encoding.") from None


def read_text(path: Path, reporter: Reporter | None = None, encoding: str = "auto") -> str:
    """A file's text. What is not Unicode is read in its likeliest code page, with a warning."""
    with open_text(path, find_encoding(path, reporter or Reporter(), encoding)) as file:
        return file.read().lstrip("\ufeff").rstrip("\x1a")


def clean_lines(file: IO[str]) -> Iterator[str]:
    """Lines without the padding, end marks and byte-order marks of old or joined files."""
    for line in file:
        if "\0" in line or "\x1a" in line or "\ufeff" in line:
            line = line.replace("\0", " ").replace("\x1a", "").lstrip("\ufeff")
        yield line


def count_lines(path: Path) -> int:
    """About how many lines a file has, found without decoding it."""
    with open_binary(path, MAX_LOADED_BYTES) as file:
        chunks = iter(lambda: file.read(_CHUNK_BYTES), b"")
        return sum(chunk.count(b"\n") or chunk.count(b"\r") for chunk in chunks)


def _words_beyond_ascii(path: Path) -> tuple[set[str], list[bytes]]:
    """Some words that are sound UTF-8, and some that are not, from where there are any such."""
    sound: set[str] = set()
    strays: dict[bytes, None] = {}
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    with open_binary(path, MAX_LOADED_BYTES) as file:
        while len(strays) < _SAMPLE_WORDS and (chunk := file.read(_CHUNK_BYTES)):
            text = decoder.decode(chunk, final=len(chunk) < _CHUNK_BYTES)
            if text.isascii() or not _STRAY_BYTE.search(text):
                continue
            for word in _WORD.findall(text):
                if _STRAY_BYTE.search(word):
                    strays[word.encode(errors="surrogateescape")] = None
                elif not word.isascii():
                    sound.add(word)
    return sound, list(strays)[:_SAMPLE_WORDS]


def _guess_code_page(words: list[bytes]) -> str:
    """A key of `CODE_PAGES`, from words that each hold some byte beyond ASCII."""
    sample = b" ".join(words)
    # Headers that come out as known names are surer than statistics on a few words.
    known = {page: _count_names(words[:50], page) for page in CODE_PAGES}
    if sorted(known.values())[-1] >= max(2, sorted(known.values())[-2] + 1):
        return max(known, key=known.__getitem__)
    if len(re.findall(rb"[\x80-\xff]", sample)) > 1.2 * len(re.findall(rb"[A-Za-z]", sample)):
        from charset_normalizer import from_bytes

        others = [page for page in CODE_PAGES if page not in _ALPHABETS]
        if match := from_bytes(sample, cp_isolation=others).best():
            return match.encoding

    def fit(page: str) -> float:
        letters = [c for c in set(sample.decode(page, "ignore")) if c.isalpha() and not c.isascii()]
        return max(
            sum(letter in alphabet or letter.lower() in alphabet for letter in letters)
            for alphabet in _ALPHABETS[page]
        ) / max(len(letters), 1)

    # Western names mix languages, so that page is also what is left when none fits well.
    best = max(_ALPHABETS, key=fit)
    return best if fit(best) > 0.85 else "cp1252"


def _count_names(words: list[bytes], page: str) -> int:
    names = (word.decode(page, "replace") for word in words)
    return sum(field_named(name) is not None and "\ufffd" not in name for name in names)
