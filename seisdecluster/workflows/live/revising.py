"""Let a delivery replace the records that it covers, paired by id and then by origin."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Ints
from seisdecluster.catalog.event_types import is_withdrawn
from seisdecluster.catalog.identity import REVISED_KM, REVISED_SECONDS
from seisdecluster.catalog.merging.candidates import REACH_SECONDS, Candidates, Reports
from seisdecluster.catalog.merging.matching import match
from seisdecluster.catalog.table import COLUMNS, ORIGIN, canonical_order, is_complete, is_located
from seisdecluster.catalog.times import iso_time
from seisdecluster.errors import InputError
from seisdecluster.progress import Reporter, counted
from seisdecluster.settings import Settings
from seisdecluster.workflows.live.delivery import Delivery
from seisdecluster.workflows.live.records import AGENCY, Records
from seisdecluster.workflows.live.request import Request

# A review takes back a few events in a hundred. More is rather a fault of the export.
_FEW_DELETIONS, _SHARE_DELETED, _MOST_DELETIONS = 3, 0.1, 500
# A reader adds these only where it meets a value that it cannot use.
_UNUSABLE = [f"input_{name}" for name in COLUMNS]
_DAY_SECONDS = 86_400.0  # A wrong hour or zone is corrected, but ids may start again each year.
_AT_THE_ENDS = np.timedelta64(2, "s")  # How far a revision moves a delivery's first or last event.


def revised(
    records: Records, delivery: Delivery, request: Request, settings: Settings, reporter: Reporter
) -> Records:
    """The records with new ones added in time order, others replaced, and those gone deleted."""
    known, was_deleted = records.table, records.is_deleted
    given = delivery.table.iloc[canonical_order(delivery.table)].reset_index(drop=True)
    given = given.assign(**{k: _blank(given) for k in _UNUSABLE if k in known and k not in given})
    is_own = np.ones(len(known), bool)
    if records.has_agencies:
        agency, is_own = _agencies(known, given, delivery, settings)
    deletes = not request.additions_only
    rows = _pair(known[is_own], was_deleted[is_own], replace(delivery, table=given), deletes)
    is_new = rows < 0

    is_covered = is_own & delivery.covers(known) & ~was_deleted
    is_deleted = was_deleted | (is_covered & deletes)
    # Some services keep a deleted event, and change its type. Its last values are kept here.
    is_taken_back = ~is_new & is_withdrawn(given) & (was_deleted | ~is_withdrawn(known))[rows]
    is_deleted[rows[~is_new]] = is_taken_back[~is_new]
    spoiled = ~is_new & ~is_taken_back & ~is_complete(given) & is_complete(known)[rows]
    lost = int(np.sum(is_deleted & ~was_deleted) + spoiled.sum())
    most = min(_FEW_DELETIONS + _SHARE_DELETED * is_covered.sum(), _MOST_DELETIONS)
    if lost > (most if len(given) else 1):  # A service in trouble may say that it has nothing.
        first, last = (iso_time(time).partition(".")[0] for time in (delivery.start, delivery.end))
        request.doubt(
            f"{delivery.name} would delete or blank {counted(lost, 'event')}, where "
            f"{is_covered.sum():,} are known from {first} to {last}.",
            "If it holds only new events, pass --additions-only",
        )

    others = known["event_id"][is_own & ~is_deleted & ~known.index.isin(rows)]
    given["event_id"] = _unclaimed(given["event_id"], rows, known["event_id"], others, reporter)
    added = given[is_new].set_axis(len(known) + np.arange(is_new.sum()))
    if records.has_agencies:
        added[AGENCY] = agency[is_new].array
    is_replaced = ~is_new & ~is_taken_back
    table = known.assign(**{name: _blank(known) for name in given if name not in known})
    for name in given.columns.difference([AGENCY] * records.has_agencies):
        table.loc[rows[is_replaced], name] = given[name].array[is_replaced]
    table = pd.concat([table, added], ignore_index=True)
    return replace(records, table=table, is_deleted=np.append(is_deleted, ~is_new[is_new]))


def _blank(table: pd.DataFrame) -> pd.Series:
    return pd.Series(None, table.index, "str")


def _agencies(
    known: pd.DataFrame, given: pd.DataFrame, delivery: Delivery, settings: Settings
) -> tuple[pd.Series, Bools]:
    """In a merged run: the agency of each delivered record, and which known records are theirs.

    A file is of the agency of its name, or else of the one whose records it repeats most.
    """
    if column := settings.merge_by:
        if column not in given:
            raise InputError(f"{delivery.name} has no column {column!r} to merge by. Add it.")
        agency = given[column].str.strip().fillna(delivery.short_name)
        return agency, known[AGENCY].isin(agency).to_numpy()
    repeats = known[AGENCY][known["time"].isin(given["time"].dropna())].value_counts(sort=False)
    name = delivery.short_name
    if not (known[AGENCY] == name).any():
        if repeats.empty:
            names = ", ".join(known[AGENCY].unique())
            raise InputError(
                f"The run merges {names}, and {delivery.name} does not show which it continues. "
                "Give it that file's name, or let it repeat some of that file's events."
            )
        name = repeats.idxmax()
    return pd.Series(name, given.index, "str"), (known[AGENCY] == name).to_numpy()


def _unclaimed(
    ids: pd.Series, rows: Ints, known: pd.Series, others: pd.Series, reporter: Reporter
) -> pd.Series:
    """Where `others` have an id, a known event keeps its own, and a new one is numbered: "7-2"."""
    clashes = np.flatnonzero(ids.isin(others))
    if not len(clashes):
        return ids
    names, taken = ids.to_numpy(object, copy=True), {*known, *ids}
    for position in clashes:
        stem, repeat = names[position], 1
        while rows[position] < 0 and names[position] in taken:
            names[position] = f"{stem}-{(repeat := repeat + 1)}"
        if rows[position] >= 0:
            names[position] = known[rows[position]]
        taken.add(names[position])
    if len(new := clashes[rows[clashes] < 0]):
        reporter.note(
            f"Found {counted(len(new), 'new event')} with the id of an earlier one. All are kept, "
            f"under numbered ids such as {names[new[0]]!r}."
        )
    return pd.Series(names, ids.index, "str")


def _pair(known: pd.DataFrame, is_deleted: Bools, delivery: Delivery, deletes: bool) -> Ints:
    """For each delivered record, the label of its row in `known`, or -1 if it is new.

    It `deletes` if the records that it covers and lacks are gone.
    """
    given = delivery.table
    rows = np.full(len(given), -1)
    known = pd.concat([known[~is_deleted], known[is_deleted]])  # The living come first.

    def unpaired() -> tuple[pd.DataFrame, pd.DataFrame]:
        return known[~known.index.isin(rows)], given[rows < 0]

    def join(pairs: pd.DataFrame) -> None:
        rows[pairs["new"]] = pairs["old"]

    join(_equal(known, given, list(given.columns.intersection(known.columns))))
    join(_equal(*unpaired(), ["event_id", "time"]))
    # Ids that only count a file's rows move along, and then name other events than they did.
    old, new = unpaired()
    join(_equal(old[old["event_id"].isin(given["event_id"])], new[is_located(new)], list(ORIGIN)))
    by_id = _equal(*unpaired(), ["event_id"])
    old, new = known.loc[by_id["old"]], given.loc[by_id["new"]]
    seconds = np.abs(old["time"].to_numpy() - new["time"].to_numpy()) / np.timedelta64(1, "s")
    ids, is_paired = given["event_id"].to_numpy(), rows >= 0
    agree = np.sum(known["event_id"].loc[rows[is_paired]].to_numpy() == ids[is_paired])
    agree += np.sum(~(seconds > REACH_SECONDS))
    if 2 * agree > pd.Index(ids, dtype=object).isin(known["event_id"].to_numpy()).sum():
        join(by_id[delivery.covers(old) | ~(seconds > _DAY_SECONDS)])

    old, new = unpaired()
    join(_equal(old, new[is_located(new)], list(ORIGIN)))
    old, new = unpaired()
    join(_by_origin(old[delivery.covers(old, _AT_THE_ENDS)], new, _likely))
    if deletes:
        # That one event goes just as another comes is itself evidence, which a merge does not have.
        old, new = unpaired()
        join(_by_origin(old[delivery.covers(old)], new, _near))
    return rows


def _equal(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The rows that agree in some columns. Repeats pair off in order."""

    def keyed(table: pd.DataFrame, side: str) -> pd.DataFrame:
        # Adding 0 makes one value of the two zeros. All NaN become one too.
        numbers = {k: (table[k] + 0).fillna(np.inf) for k in keys if table[k].dtype.kind == "f"}
        key = pd.util.hash_pandas_object(table[keys].assign(**numbers), index=False)
        return pd.DataFrame({"key": key, "repeat": key.groupby(key).cumcount(), side: table.index})

    return keyed(old, "old").merge(keyed(new, "new"), on=["key", "repeat"])


def _by_origin(
    old: pd.DataFrame, new: pd.DataFrame, ranked: Callable[[Reports, Reports], tuple[Ints, Ints]]
) -> pd.DataFrame:
    """Each row with the best that it has among some `ranked` pairs of positions."""
    old, new = (own[is_located(own)] for own in (old, new))
    old, new = (own.iloc[canonical_order(own)] for own in (old, new))
    first, second = ranked(Reports.of(old), Reports.of(new)) if len(old) and len(new) else ([], [])
    pairs = pd.DataFrame({"old": old.index[first], "new": new.index[second]})
    return pairs.drop_duplicates("old").drop_duplicates("new")


def _likely(old: Reports, new: Reports) -> tuple[Ints, Ints]:
    """As in a merge."""
    links = match(old, new)[0]
    order = np.argsort(-links.probability, kind="stable")
    order = order[links.is_likely[order]]
    return links.first[order], links.second[order]


def _near(old: Reports, new: Reports) -> tuple[Ints, Ints]:
    """Those no further apart than a revision moves a solution, the nearest in time first."""
    pairs = Candidates.find(old, new)
    seconds, east, north, _ = np.abs(pairs.differences)
    near = np.flatnonzero((seconds < REVISED_SECONDS) & (np.hypot(east, north) < REVISED_KM))
    near = near[np.argsort(seconds[near], kind="stable")]
    return pairs.anchor[near], pairs.other[near]
