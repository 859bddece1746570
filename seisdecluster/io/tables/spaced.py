"""Tables separated by spaces, in which a name or a value can hold spaces and a blank leaves none.

Words are counted off against the header, unless the columns are aligned under it. Then each word
belongs to the name that it stands below, and a name with no word below it has an empty cell.
"""

import re
import string
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from seisdecluster.io.tables.field_matching import Chosen
from seisdecluster.io.tables.field_names import field_named
from seisdecluster.io.tables.splitting import SPACES, count_numeric, split_line
from seisdecluster.io.tables.units import SIGNS, is_unit, name_and_unit

Span = tuple[int, int]

_WORD = re.compile(r"\S+")
_CELL = re.compile(r'"[^"]*"|\S+')
_TEXT = re.compile(r"(?<!\S)[^\W\d]{3,}(?:,? [^\W\d]{2,})+ *$")
_SHAPE = str.maketrans(string.digits + string.ascii_letters, "0" * 10 + "a" * 52)
_DAY, _MONTH = r"[0-3]?\d", r"(?:[01]?\d|[^\W\d]{3,10}\.?)"
_DATE = (
    rf"(?:-?\d{{4}} {_MONTH} {_DAY}|{_DAY} {_MONTH} \d{{4}}|[^\W\d]{{3,10}}\.? {_DAY},? \d{{4}}"
    r"|\d+[-/.年]\w+[-/.月]\d+日?|\d{8})"
)
_CLOCK = (
    r"(?:\d\d?:\d\d?(?::\d[\d.,]*Z?|:? \d\d?[.,]\d+)?|[012]?\d [0-5]?\d [0-6]?\d(?:[.,]\d*)?"
    r"|\d{3,4} [0-6]?\d[.,]\d+)(?: (?i:[ap]\.?m\.?|utc|gmt))?"
)
_NUMERIC_FIELDS = ("latitude", "longitude", "depth", "magnitude")
_ALWAYS_FILLED = ("date", "year", "latitude", "longitude")
_MOST_ROWS = 0.8


class SpacedColumns:
    """The names in a header line, and how to split the lines below it. `sample` are records."""

    def __init__(self, header: str, sample: Sequence[str], chosen: Chosen) -> None:
        self._header, sample = header.expandtabs(), [line.expandtabs() for line in sample]
        self._spans = _name_spans(self._header, sample)
        self.names = [self._header[a:b].rstrip(",") for a, b in self._spans]
        own = {header.casefold(): field for field, header in chosen.items()}
        self._fields = [own.get(name.casefold()) or field_named(name) for name in self.names]
        self._lengths = self._long_values(sample)
        self._edges: dict[int, tuple[int, ...]] = {}
        self._placed = lru_cache(2**14)(self._place)
        self._is_aligned = self._learn_alignment(sample)

    def cells(self, line: str) -> list[str]:
        """The cells of one line."""
        if not (self._is_aligned or self._lengths):
            words = split_line(line, SPACES)
            if len(words) >= len(self.names) or count_numeric(words):
                return words
        line = line.expandtabs().rstrip()
        shape = line.translate(_SHAPE)
        if all(map(is_unit, line.split())) and len(line.split()) < len(self.names):
            # Not every name has a unit, so only their places tell which is whose.
            spans = self._place(shape.replace("0", "a")) or [(0, len(line))]
        else:
            spans = (self._is_aligned and self._placed(shape)) or self._words(shape)
        return [" ".join(line[a:b].split()).strip('"') for a, b in spans]

    def _long_values(self, sample: Sequence[str]) -> dict[int, int]:
        """By column, the number of words of a time, or of "33.5 S", if it is more than one."""
        votes: Counter[tuple[tuple[int, int], ...]] = Counter()
        for line in sample[:30]:
            words, lengths = line.split(), []
            for column, field in enumerate(self._fields):
                length = self._time_length(words, column) if field in ("date", "time") else 1
                if field in SIGNS and len(words) > len(self._fields) - column:
                    length += words[1].isalpha() and words[1].lower() in SIGNS[field]
                lengths += [(column, length)] * (length > 1)
                words = words[length:]
            votes[tuple(lengths)] += 1
        return dict(votes.most_common(1)[0][0]) if votes else {}

    def _time_length(self, words: list[str], column: int) -> int:
        """How many of these words, the first of which is this column's, make its date or time."""
        is_date, later = self._fields[column] == "date", self._fields[column + 1 :]
        pattern = _DATE if is_date else _CLOCK
        if not {"date", "time"} <= set(self._fields):
            pattern += f"|{_DATE} {_CLOCK}"
        has_parts = bool({"hour", "minute", "second"} & set(later))
        needed = sum(field in _NUMERIC_FIELDS for field in later)
        for length in range(min(len(words), 7), 1, -1):
            text, rest = " ".join(words[:length]), words[length:]
            if not re.fullmatch(pattern, text):
                continue
            if re.search(r"(?::\d\S*|:\S+ \D+|: \S+)$", text):
                # It ends as only a clock can, unless AM or UTC has a column of its own.
                if not text[-1].isalpha() or text[-1] == "Z" or len(rest) >= len(later):
                    return length
                continue
            # Else its last number may be the next column's, and spaces in a text the surplus.
            has_room = len(rest) >= len(later) and count_numeric(rest) >= needed
            if ":" in text:
                has_room &= len(rest) == len(later) == count_numeric(rest)
            if has_room and (not has_parts or re.fullmatch(_DATE, text)):
                return length
        return 1

    def _words(self, shape: str) -> list[Span]:
        words = [match.span() for match in _CELL.finditer(shape)]
        for column, length in self._lengths.items() if "0" in shape else ():
            if run := words[column : column + length]:
                words[column : column + length] = [(run[0][0], run[-1][1])]
        return words

    def _learn_alignment(self, sample: Sequence[str]) -> bool:
        shapes = [line.rstrip().translate(_SHAPE) for line in sample]
        placed = [(shape, spans) for shape in shapes if (spans := self._place(shape))]
        for column, field in enumerate(self._fields):
            edges = [_edges(shape, spans[column]) for shape, spans in placed if spans[column][1]]
            # If the first name stood over nothing, every value could be one name too far right.
            if (field in _ALWAYS_FILLED or column == 0) and len(edges) < _MOST_ROWS * len(sample):
                return False
            if edges and field in _NUMERIC_FIELDS:
                usual = (Counter(side).most_common(1)[0][0] for side in zip(*edges, strict=True))
                self._edges[column] = tuple(usual)
        return sum(self._place(shape) is not None for shape in shapes) > _MOST_ROWS * len(sample)

    def _place(self, shape: str) -> list[Span] | None:
        """The span of each cell, or None if the line's words do not stand below the names."""
        groups: list[list[Span]] = [[] for _ in self._spans]
        column = -1
        for word in self._words(shape):
            overlaps = [min(word[1], end) - max(word[0], start) for start, end in self._spans]
            nearest = overlaps.index(max(overlaps))
            is_number = _is_number(shape, word)
            follows = column >= 0 and word[0] - groups[column][-1][1] == 1
            is_in_text = follows and not _is_number(shape, groups[column][-1])
            if overlaps[nearest] > 0 or not (follows and (is_in_text or not is_number)):
                if overlaps[nearest] < -1 and (is_number or column < 0) and nearest != column:
                    return None
                column = max(nearest, column)
            if is_number and self._is_second_number(shape, groups[column], word, column):
                return None
            groups[column].append(word)
        spans = [(group[0][0], group[-1][1]) if group else (0, 0) for group in groups]
        for column, (start, end) in enumerate(self._spans):
            if not groups[column]:
                # A cell is empty only if no number stands below its name.
                if "0" in shape[start + 1 : end - 1] or (
                    end - start < 3 and "0" in shape[start:end]
                ):
                    return None
            elif column in self._edges and "0" in shape:
                own = _edges(shape, groups[column][0])
                if not any(map(int.__eq__, own, self._edges[column])):
                    return None
        return spans

    def _is_second_number(self, shape: str, group: list[Span], word: Span, column: int) -> bool:
        if not group or not _is_number(shape, group[0]):
            return False
        text = shape[group[0][0] : word[1]]
        if self._fields[column] in ("latitude", "longitude"):  # Degrees and minutes.
            start, end = self._spans[column]
            is_below = group[0][1] > start and word[0] < end
            return not (is_below and re.fullmatch(r"-?0{1,3} +00?\.0+", text))
        return len(group) == 1 or self._fields[column] is not None


def _is_number(shape: str, word: Span) -> bool:
    return count_numeric([shape[word[0] : word[1]]]) > 0


def _edges(shape: str, span: Span) -> tuple[int, int, int]:
    """Where a cell's first word starts, ends and has its point. Alignment keeps one in place."""
    word = shape[span[0] : span[1]].split()[0]
    return span[0], span[0] + len(word), span[0] + len(word.partition(".")[0])


def _name_spans(header: str, sample: Sequence[str]) -> list[Span]:
    """The words of a header, joined where several make one name."""
    spans: list[Span] = []
    for word in _WORD.finditer(header):
        is_open = bool(spans) and re.search(r"[(\[][^)\]]*$", header[slice(*spans[-1])])
        if spans and (is_open or word[0].startswith(("(", "["))):  # A unit belongs to its name.
            spans[-1] = spans[-1][0], word.end()
        else:
            spans.append(word.span())
    # A run of words, such as the name of a place, is one value.
    widest = max((len(_TEXT.sub("a", line).split()) for line in sample), default=len(spans))
    is_padded = any(right[0] - left[1] > 1 for left, right in pairwise(spans))
    k = 0
    while k + 1 < len(spans):
        (start, gap), (after, end) = spans[k : k + 2]
        # In an aligned table, a value that runs across the space shows that it parts no columns.
        crossing = sum(" " not in line[gap - 1 : after + 1].ljust(3) for line in sample)
        is_crossed = is_padded and crossing > len(sample) / 2
        first, last = header[start:gap], header[after:end]
        if after - gap == 1 and _is_one_name(
            first, last, len(spans) > widest, is_padded, is_crossed
        ):
            spans[k : k + 2] = [(start, end)]
        else:
            k += 1
    return spans


def _is_one_name(first: str, last: str, is_spare: bool, is_padded: bool, is_crossed: bool) -> bool:
    """As "Origin Time", "Lat N" and "Region Name" can be, but not "Date Time" or "Mag RMS"."""
    if field_named(first) and field_named(last):
        return False
    if not field_named(both := f"{first} {last}"):
        return is_crossed and is_spare and not (field_named(first) or field_named(last))
    is_plain_unit = name_and_unit(both)[1] in ("utc", "gmt", "km")
    return is_spare or is_crossed or is_plain_unit or (is_padded and not field_named(first))
