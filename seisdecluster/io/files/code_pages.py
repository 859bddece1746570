"""The likeliest code page of text that is not Unicode."""

import re

from seisdecluster.io.tables.field_names import field_named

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


def guess_code_page(words: list[bytes]) -> str:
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
