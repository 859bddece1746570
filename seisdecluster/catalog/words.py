"""Comparing words that people type in many ways."""

import re
import unicodedata

_ACCENTS = re.compile("[\u0300-\u036f]")


def folded(text: str) -> str:
    """Text without case, accents or full-width forms."""
    plain = unicodedata.normalize("NFKD", text).casefold()
    return _ACCENTS.sub("", plain).replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")
