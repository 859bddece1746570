"""What changes through time, and what was done about it, in brief."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from seisdecluster.cli.terminal import printable
from seisdecluster.progress import counted

_MOST_NAMED = 3


def era_lines(eras: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, str]]:
    """A label and a text, if there are several eras."""
    if len(eras) == 1:
        return
    statuses = Counter(era["status"] for era in eras)
    kinds = ", ".join(f"{count} {status}" for status, count in statuses.items())
    yield "recording", f"{counted(len(eras), 'era')}: {kinds}"


def rise_lines(rises: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, str]]:
    """A label and a text for each of the greatest local rises of the background."""
    for rise in rises[:_MOST_NAMED]:
        place = f"{rise['radius_km']:.3g} km of {rise['latitude']:.3f}, {rise['longitude']:.3f}"
        until = f"to {_date(rise['end'])}" if rise["end"] else "on"
        yield (
            "local rise",
            f"within {place}, from {_date(rise['start'])} {until}: "
            f"{rise['share']:.0%} of the background",
        )
    if len(rises) > _MOST_NAMED:
        yield "", f"and {len(rises) - _MOST_NAMED} more, named in the report and model.json"


def splitting_lines(splitting: Mapping[str, Any] | None) -> Iterator[tuple[str, str]]:
    """A label and a text, if the convention on sequences freed any event."""
    if splitting and (freed := splitting["freed"]):
        yield (
            "split off",
            printable(
                f"{counted(len(freed), 'large event')} far in time from any larger one, by "
                f"convention; the largest is M{freed[0]['magnitude']:.1f} {freed[0]['event_id']}"
            ),
        )


def _date(iso_time: str) -> str:
    return iso_time.partition("T")[0]
