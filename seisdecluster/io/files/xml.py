"""XML in pieces, in whatever encoding it really has, and with no entity ever expanded."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from lxml import etree

from seisdecluster.errors import InputError
from seisdecluster.io.files.text import marked_encoding
from seisdecluster.progress import Reporter

_CHUNK_CHARACTERS = 2**16
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_SECOND_DOCUMENT = (etree.ErrorTypes.ERR_DOCUMENT_END, etree.ErrorTypes.ERR_RESERVED_XML_NAME)
NOT_IN_XML = "[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]"
_SAFE = {"encoding": "utf-8", "resolve_entities": False, "no_network": True}


def spelled_out(text: str) -> str:
    """With what XML cannot hold at all spelled out, as in \\x07."""
    return re.sub(NOT_IN_XML, lambda match: ascii(match[0])[1:-1], text)


def pull_parser(event: str, tags: list[str]) -> Any:
    """A parser that reports the "start" or "end" of these elements, in any namespace."""
    return etree.XMLPullParser(
        [event],
        tag=[f"{{*}}{tag}" for tag in tags],
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
        **_SAFE,
    )


def xml_chunks(file: IO[bytes], source: str, kind: str, reporter: Reporter) -> Iterator[bytes]:
    """A document of this `kind` as UTF-8, to feed to a parser. A DOCTYPE is refused."""
    chunks = _utf8_chunks(file, source, reporter)
    yield from _checked_prolog(chunks, source, kind)
    yield from chunks


@contextmanager
def parsing_xml(source: str) -> Iterator[None]:
    """Turn a parser's complaints into an `InputError`."""
    try:
        yield
    except etree.XMLSyntaxError as error:
        if error.code in _SECOND_DOCUMENT:
            raise InputError(
                f"{source} holds more than one XML document, from line {error.lineno}. If files "
                "were joined, give them one by one: several catalogs are read as one."
            ) from None
        raise InputError(
            f"{source} is cut off or is not well-formed XML ({error.msg}). Export it again."
        ) from None


def local_name(element: Any) -> str:
    """An element's name without its namespace."""
    return element.tag.rpartition("}")[2]


class _Prolog:
    """A parser's target that stops at a DOCTYPE, before any entity in it is even declared."""

    def __init__(self, source: str, kind: str) -> None:
        self.source, self.kind, self.is_over = source, kind, False

    def doctype(self, name: str | None, *_: object) -> None:
        if str(name).lower() == "html":
            raise InputError(f"{self.source} is a web page, not {self.kind}. Download it again.")
        raise InputError(f"{self.source} has a DOCTYPE, which {self.kind} never needs. Remove it.")

    def start(self, *_: object) -> None:
        self.is_over = True

    def close(self) -> None:
        pass


def _checked_prolog(chunks: Iterator[bytes], source: str, kind: str) -> Iterator[bytes]:
    """The chunks up to the root element, each only once it is known to hold no DOCTYPE."""
    prolog = _Prolog(source, kind)
    parser = etree.XMLParser(target=prolog, **_SAFE)
    for chunk in chunks:
        for start in range(0, len(chunk), 512):
            if not prolog.is_over:
                parser.feed(chunk[start : start + 512])
        yield chunk
        if prolog.is_over:
            return
    parser.close()


def _utf8_chunks(file: IO[bytes], source: str, reporter: Reporter) -> Iterator[bytes]:
    """The text, whose declaration editors leave as it was when they change the encoding."""
    encoding = _encoding(file.read(1024))
    file.seek(0)
    warned = False
    try:
        with io.TextIOWrapper(file, encoding, "surrogateescape", newline="") as reader:
            text = reader.read(_CHUNK_CHARACTERS).lstrip("\ufeff \t\r\n")
            while text:
                following = reader.read(_CHUNK_CHARACTERS)
                text = text if following else text.rstrip("\x1a")  # The end-of-file mark of DOS.
                try:
                    yield text.encode()
                except UnicodeEncodeError:
                    if not warned:
                        reporter.warn(
                            f"{source} is not all in the encoding that it declares; the rest is "
                            "read as Windows-1252. Numbers are safe; if names look wrong, save it "
                            "as UTF-8."
                        )
                    warned = True
                    yield _STRAY_BYTES.sub(_as_windows_1252, text).encode()
                text = following
    except (LookupError, UnicodeError):
        raise InputError(f"{source} cannot be read as {encoding}. Save it as UTF-8.") from None


def _encoding(head: bytes) -> str:
    declared = _DECLARED.match(head)
    if declared is None:
        return marked_encoding(head)
    name = declared[1].decode()
    with suppress(LookupError):
        # The declaration was legible as ASCII, so the text is in no wider encoding.
        if codecs.lookup(name).name.startswith(("utf", "ascii")):
            return "utf-8"
    return name


def _as_windows_1252(strays: re.Match[str]) -> str:
    return strays[0].encode(errors="surrogateescape").decode("cp1252", "replace")
