"""`status.html`: `status.json` as one page, which needs no other file."""

from contextlib import suppress
from pathlib import Path

from seisdecluster.io.files.json_file import write_json
from seisdecluster.workflows.forecast.advisory import wording
from seisdecluster.workflows.live.status import Status
from seisdecluster.workflows.pages.page import Page

STATUS, PAGE = "status.json", "status.html"
_WORDS = {name: getattr(wording, name) for name in ("chance", "likely_range", "instant")}
_PAGE = Page(__package__, PAGE, "templates/status.css", _WORDS)
# Each is as long as what it replaces.
_TO_STALE = (
    (STATUS, b'\n "stale": false,', b'\n "stale": true ,'),
    (PAGE, b'role="alert" hidden>', b'role="alert"       >'),
    (PAGE, b'id="fresh" class="tag">', b'id="fresh"      hidden>'),
)


def write_status(status: Status, has_report: bool, folder: Path) -> None:
    """Write both files."""
    write_json(status, folder / STATUS)
    script = _PAGE.read("templates/status.js")
    _PAGE.write(folder / PAGE, {**status, "has_report": has_report}, [script])


def mark_in_place(folder: Path) -> None:
    """Call the status stale by changing a few bytes, for which even a full disk has room."""
    for name, fresh, stale in _TO_STALE:
        with suppress(OSError), (folder / name).open("r+b") as file:
            if (place := file.read().find(fresh)) >= 0:
                file.seek(place)
                file.write(stale)
