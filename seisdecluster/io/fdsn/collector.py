"""Cover a query with requests of a size that the service will answer in full."""

import time

import numpy as np
import pandas as pd

from seisdecluster.errors import InputError
from seisdecluster.io.fdsn.query import Query, Window
from seisdecluster.io.fdsn.replies import Replies
from seisdecluster.io.fdsn.service import Failed, Service, TooLarge
from seisdecluster.io.files.staging import scratch_for
from seisdecluster.io.times.parse import parse_times
from seisdecluster.progress import Reporter, counted

_WAITS_SECONDS = (1, 2, 4, 8, 16, 32)
_TRIES_OF_A_SILENT_ADDRESS = 4
_LONGEST_WAIT_SECONDS = 600


class Collector:
    """Asks for the earliest gap in the replies until none is left.

    The period of a request shrinks when the service fails it, and grows while replies are small.
    """

    def __init__(
        self, service: Service, query: Query, replies: Replies, reporter: Reporter
    ) -> None:
        self._service, self._query = service, query
        self._replies, self._reporter = replies, reporter
        self._span = query.windows[0].seconds
        self._most_events = 0
        self._failures = 0

    def run(self) -> None:
        """Download all that is missing, or raise `InputError`."""
        windows = self._query.windows
        while gaps := [gap for whole in windows for gap in self._replies.gaps(whole)]:
            missing = sum(gap.seconds for gap in gaps) / sum(whole.seconds for whole in windows)
            window = gaps[0]._replace(end=min(gaps[0].end, gaps[0].start + self._span))
            detail = f"{counted(self._replies.count, 'record')}; at {str(window)[:10]}"
            self._reporter.progress(1 - missing, detail)
            try:
                self._download(window)
            except TooLarge as refusal:
                if window.seconds == 1:
                    raise InputError(
                        f"{self._service.url} refuses even one second as too large, {window} "
                        f"({refusal}). Raise --min-magnitude, or narrow --region."
                    ) from None
                self._span = window.seconds // 2
            except Failed as failure:
                self._back_off(window, failure)

    def _download(self, window: Window) -> None:
        with scratch_for(self._replies.folder, self._replies.folder) as scratch:
            reply = scratch / "reply.xml.gz"
            self._service.ask(window, self._query.boxes[window.box], reply)
            try:
                records = self._replies.read(reply, "The reply")
            except InputError:
                raise Failed("the reply was cut off, or was not QuakeML", 200) from None
            # Some services stop at their limit without a word. A reply that is smaller than an
            # earlier one has not met it; any other is trusted only from its first to last event.
            is_whole = len(records) < self._most_events
            self._replies.add(window if is_whole else _spanned(records, window), reply, records)
        self._most_events, self._failures = max(self._most_events, len(records)), 0
        if window.seconds == self._span and 2 * len(records) <= self._most_events:
            self._span *= 2

    def _back_off(self, window: Window, failure: Failed) -> None:
        self._failures += 1
        is_silent = failure.status is None and not self._replies.paths
        if self._failures >= (_TRIES_OF_A_SILENT_ADDRESS if is_silent else len(_WAITS_SECONDS) + 1):
            remedy = "Check the address and your connection." if is_silent else "Try again later."
            raise InputError(
                f"{self._service.url} failed {self._failures} times in a row ({failure}). {remedy}"
            )
        wait = max(_WAITS_SECONDS[self._failures - 1], failure.retry_after)
        if wait > _LONGEST_WAIT_SECONDS:
            raise InputError(
                f"{self._service.url} asks for a pause of {wait:,} s ({failure}). Try again then."
            )
        if self._failures > 1 and failure.status != 429:
            # Too large a request also shows as a time-out or a cut reply, and tries are few.
            self._span = max(window.seconds // 4, 1)
        self._reporter.note(f"Trying again in {wait} s ({failure}).")
        time.sleep(wait)


def _spanned(records: pd.DataFrame, window: Window) -> Window:
    """The whole seconds between a reply's first and last events; all, if there are none."""
    times = parse_times(records["time"], "ymd") if len(records) else np.array([], "M8[us]")
    seconds = times[~np.isnat(times)].astype("datetime64[s]").astype(np.int64)
    if len(seconds):
        start, end = max(int(seconds.min()) + 1, window.start), min(int(seconds.max()), window.end)
        if start < end:
            return Window(window.box, start, end)
    return window
