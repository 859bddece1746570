"""Join the reports of each earthquake, and choose the origin and the magnitude that stay."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from seisdecluster.arrays import Ints
from seisdecluster.catalog.agencies import Agencies
from seisdecluster.catalog.event_types import is_withdrawn
from seisdecluster.catalog.identity import same_earthquake, with_distinct_ids
from seisdecluster.catalog.magnitude_types import (
    ORIGINAL,
    ORIGINAL_TYPE,
    OWN,
    OWN_TYPE,
    TYPE,
    are_of_type,
    as_read,
)
from seisdecluster.catalog.merging.candidates import REACH_SECONDS, Reports
from seisdecluster.catalog.merging.matches import Matches, Overlap
from seisdecluster.catalog.merging.matching import Links, match
from seisdecluster.catalog.merging.priority import first_rule
from seisdecluster.catalog.merging.unmatched import warn_if_unmatched
from seisdecluster.catalog.table import (
    DUPLICATE_OF,
    canonical_order,
    is_complete,
    is_located,
    set_own,
)
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings


def merged(
    table: pd.DataFrame, agencies: Agencies, settings: Settings, reporter: Reporter
) -> tuple[pd.DataFrame, Matches | None]:
    """The table with one id for each earthquake, and its duplicates pointing to those that stay.

    No row is dropped. If no two agencies share an earthquake there are no `Matches`.
    """
    is_off = settings.merge is False or len(agencies.names) == 1
    if len(agencies.names) == 1 and settings.asks_to_merge:
        reporter.warn(
            "There is only one agency, so nothing is merged. Give several files, or name a column "
            "of agencies with --merge-by."
        )
    if is_off and table["event_id"].is_unique:
        return table, None
    in_time, earthquake = canonical_order(table), same_earthquake(table, agencies.file)
    overlaps = [] if is_off else list(_overlaps(table, in_time, earthquake, agencies, reporter))
    if not overlaps:
        if not is_off:
            reporter.note(f"No earthquake is found in two of the {len(agencies.names)} catalogs.")
        order = in_time[np.argsort(~is_complete(table)[in_time], kind="stable")]
        return with_distinct_ids(table, earthquake, order, agencies.file, reporter), None
    earthquake = _joined(earthquake, agencies.of, overlaps)
    by_origin, by_magnitude = _preferences(table, in_time, agencies, settings)
    table = with_distinct_ids(table, earthquake, by_origin, agencies.file, reporter)
    stays, donor = _first_of_each(earthquake, by_origin), _first_of_each(earthquake, by_magnitude)
    matches = Matches.of(table, overlaps, agencies, stays, np.argsort(by_magnitude))
    matches.report(reporter)
    if not settings.magnitude_conversions:
        matches.offer_conversions(reporter)
    return _with_outcome(table, agencies, stays, donor, reporter), matches


def _overlaps(
    table: pd.DataFrame, in_time: Ints, earthquake: Ints, agencies: Agencies, reporter: Reporter
) -> Iterator[Overlap]:
    """The links between each two agencies that have any. Sure ones are not weighed."""
    reports = Reports.of(table)
    rows = in_time[is_located(table)[in_time]]
    once = pd.DataFrame({"agency": agencies.of[rows], "earthquake": earthquake[rows]}, rows)
    own = [part.index.to_numpy() for _, part in once.drop_duplicates().groupby("agency")]
    for first, second in combinations(own, 2):
        starts, ends = reports.seconds[[[first[0], second[0]], [first[-1], second[-1]]]]
        if starts.max() - ends.min() > REACH_SECONDS:
            continue
        _, i, j = np.intersect1d(earthquake[first], earthquake[second], True, return_indices=True)
        sure = Links(first[i], second[j], np.ones(len(i)), np.ones(len(i), bool))
        pair = agencies.names[agencies.of[first[0]]], agencies.names[agencies.of[second[0]]]
        first, second = np.delete(first, i), np.delete(second, j)
        links, periods = match(reports.take(first), reports.take(second))
        links = links._replace(first=first[links.first], second=second[links.second])
        left = [
            rows[~np.isin(rows, linked[links.is_likely])]
            for rows, linked in ((first, links.first), (second, links.second))
        ]
        matched = len(i) + len(first) - len(left[0])
        warn_if_unmatched(reports.take(left[0]), reports.take(left[1]), matched, pair, reporter)
        if matched:
            yield Overlap(Links.joined([sure, links]), periods)


def _joined(earthquake: Ints, agency: Ints, overlaps: list[Overlap]) -> Ints:
    """Follow the likely links, the most probable first, but never to two reports of one agency."""
    links = Links.joined(own.links for own in overlaps)
    order = np.argsort(-links.probability, kind="stable")
    order = order[links.is_likely[order]]
    leader, members = list(range(len(earthquake))), [0] * len(earthquake)  # A bit for each agency.
    for own, bit in zip(earthquake.tolist(), agency.tolist(), strict=True):
        members[own] |= 1 << bit

    def root(own: int) -> int:
        while leader[own] != own:
            own = leader[own]
        return own

    for pair in zip(*(earthquake[rows[order]].tolist() for rows in links[:2]), strict=True):
        first, second = map(root, pair)
        if not members[first] & members[second]:
            leader[second] = first
            members[first] |= members[second]
    return np.array([root(own) for own in earthquake.tolist()])


def _preferences(
    table: pd.DataFrame, in_time: Ints, agencies: Agencies, settings: Settings
) -> tuple[Ints, Ints]:
    """All rows, the best first: for their origin, and for their magnitude."""

    def ordered(rows: Ints, *keys: np.ndarray) -> Ints:
        return rows[np.lexsort([key[rows] for key in reversed(keys)])]

    withdrawn, types = is_withdrawn(table), as_read(table)[1]
    origin_rule = first_rule(settings.priority, table, agencies)
    by_origin = ordered(in_time, ~is_located(table), withdrawn, origin_rule, agencies.of)
    rule = first_rule(settings.magnitude_priority, table, agencies)
    other_type = (~are_of_type(types, wanted) for wanted in settings.magnitude_type)
    lacks = table["magnitude"].isna().to_numpy()
    return by_origin, ordered(by_origin, lacks, withdrawn, rule, *other_type)


def _first_of_each(earthquake: Ints, order: Ints) -> Ints:
    """For each row, the row of its earthquake that comes first in `order`."""
    numbers, first = np.unique(earthquake[order], return_index=True)
    return order[first][np.searchsorted(numbers, earthquake)]


def _with_outcome(
    table: pd.DataFrame, agencies: Agencies, stays: Ints, donor: Ints, reporter: Reporter
) -> pd.DataFrame:
    rows, ids = np.arange(len(table)), table["event_id"].array
    columns = {
        "reported_by": pd.array(agencies.names, "str").take(agencies.of),
        DUPLICATE_OF: ids.take(np.where(stays == rows, -1, stays), allow_fill=True),
    }
    if (borrows := (stays == rows) & (donor != rows)).any():
        reporter.note(
            f"The magnitude of {counted(int(borrows.sum()), 'event')} is from another report than "
            "the origin; the column magnitude_from names it."
        )
        columns["magnitude_from"] = ids.take(np.where(borrows, donor, -1), allow_fill=True)
        columns[OWN] = np.where(borrows, as_read(table)[0], np.nan)
        if TYPE in table:
            columns[OWN_TYPE] = table.get(ORIGINAL_TYPE, table[TYPE]).where(borrows)
        moved = [name for name in ("magnitude", TYPE, ORIGINAL, ORIGINAL_TYPE) if name in table]
        table = table.assign(
            **{k: table[k].array.take(np.where(borrows, donor, rows)) for k in moved}
        )
    return set_own(table, columns)
