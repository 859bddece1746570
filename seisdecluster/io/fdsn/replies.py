"""The replies so far, kept in a folder beside the output so that a download can resume."""

import hashlib
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from seisdecluster.errors import InputError
from seisdecluster.io.fdsn.query import Window
from seisdecluster.io.files.json_file import write_json
from seisdecluster.io.files.source import check_event_count, open_binary
from seisdecluster.io.files.staging import staged_file
from seisdecluster.io.quakeml import read_records
from seisdecluster.progress import Reporter

FORMAT_VERSION = 1

_QUERY = "query.json"
# The reply's number, then the window of which it holds every event.
_REPLY = re.compile(r"(\d+)_(\d+)_(-?\d+)_(-?\d+)\.xml\.gz")


class Replies:
    """What has been downloaded for one request of the user's. Another gets another folder."""

    def __init__(
        self, output: Path, request: dict[str, Any], reporter: Reporter, wanted: Sequence[str] = ()
    ) -> None:
        self._request = {"format_version": FORMAT_VERSION, **request}
        digest = hashlib.sha256(json.dumps(self._request, sort_keys=True).encode()).hexdigest()
        self.folder = output.with_name(f"{output.name}.partial-{digest[:12]}")
        self.paths: list[Path] = []
        self.records: list[pd.DataFrame] = []
        self._covered: list[Window] = []
        self._last_number, self._reporter, self._wanted = 0, reporter, wanted
        for path in sorted(self.folder.glob("*")):
            if name := _REPLY.fullmatch(path.name):
                self._last_number, *window = map(int, name.groups())
                # A damaged reply leaves a gap, which is asked for again.
                with suppress(InputError):
                    self._register(path, Window(*window), self.read(path, str(path)))

    @property
    def count(self) -> int:
        """The number of records, with their repeats."""
        return sum(map(len, self.records))

    def read(self, reply: Path, source: str) -> pd.DataFrame:
        """The records of a reply."""
        with open_binary(reply) as file:
            return read_records(file, source, self._reporter, self._wanted)

    def add(self, window: Window, reply: Path, records: pd.DataFrame) -> None:
        """Move into the folder a reply that holds every event of `window`."""
        check_event_count(self.count + len(records), "The download")
        with staged_file(self.folder / _QUERY, overwrite=True) as staged:
            write_json(self._request, staged)
        self._last_number += 1
        path = self.folder / "{:07d}_{}_{}_{}.xml.gz".format(self._last_number, *window)
        self._register(reply.replace(path), window, records)

    def gaps(self, whole: Window) -> list[Window]:
        """The parts of a window that no reply covers, in time order."""
        gaps, reached = [], whole.start
        for covered in sorted(window for window in self._covered if window.box == whole.box):
            gaps.append(Window(whole.box, reached, min(covered.start, whole.end)))
            reached = max(reached, covered.end)
        gaps.append(Window(whole.box, reached, whole.end))
        return [gap for gap in gaps if gap.seconds > 0]

    def discard(self) -> None:
        """Remove the replies, and their folder unless it holds something else."""
        with suppress(OSError):
            for path in self.folder.glob("*"):
                if path.name == _QUERY or _REPLY.fullmatch(path.name):
                    path.unlink()
            self.folder.rmdir()

    def _register(self, path: Path, window: Window, records: pd.DataFrame) -> None:
        self.paths.append(path)
        self.records.append(records)
        self._covered.append(window)
