"""Bulletins that copy some of each other's origins, cover other ground, or keep the wrong time."""

import numpy as np
import pandas as pd
import pytest

import seisdecluster as sd


def bulletin(truth, name):
    """Two such differ by 1 s, by 4 km each way and by 0.15."""
    noise = np.random.default_rng(list(name.encode())).normal(size=(4, len(truth))) / np.sqrt(2)
    return pd.DataFrame(
        {
            "time": truth.time + (1e6 * noise[0]).astype("m8[us]"),
            "latitude": truth.latitude + 4 * noise[1] / 111,
            "longitude": truth.longitude + 4 * noise[2] / 92,
            "magnitude": (truth.magnitude + 0.15 * noise[3]).round(2),
            "quake": truth.index,
        }
    )


def late(table, seconds):
    return table.assign(time=table.time + pd.to_timedelta(seconds, "s"))


def merge(*catalogs):
    """The earthquakes of the reports that stay, and the warnings."""
    heard = sd.Reporter()
    table = sd.read_catalog(list(catalogs), merge=True, reporter=heard)
    kept = table[table.duplicate_of.isna()] if "duplicate_of" in table else table
    return kept.quake, " ".join(heard.warnings)


@pytest.fixture(scope="module")
def network(catalog):
    own = bulletin(catalog, "network")
    return own.assign(time=own.time.dt.floor("s"))


def compilation(catalog, network, copied, decimals=5):
    """The largest tenth, of which a share has the network's epicentre."""
    own = bulletin(catalog, "compilation")
    rows = np.random.default_rng(0).random(len(own)) < copied
    own.loc[rows, ["latitude", "longitude"]] = network.loc[rows, ["latitude", "longitude"]]
    own = own.round({"latitude": decimals, "longitude": decimals})
    return own[own.magnitude >= own.magnitude.quantile(0.9)]


def elsewhere(catalog, days, degrees):
    own = late(bulletin(catalog, "elsewhere"), days * 86_400)
    return own.assign(longitude=own.longitude + degrees, quake=-1 - own.quake)


@pytest.mark.parametrize(("copied", "decimals"), [(0.4, 5), (0.4, 3), (0.4, 2), (1, 5)])
@pytest.mark.parametrize(("days", "degrees"), [(-20_000, 0), (3, 40)])
def test_a_wider_compilation_that_copies_epicentres(
    catalog, network, copied, decimals, days, degrees
):
    wider = [elsewhere(catalog, days, degrees), compilation(catalog, network, copied, decimals)]
    kept, warnings = merge(network, pd.concat(wider))
    assert kept.duplicated().sum() <= 1 and kept.nunique() == 2 * len(catalog)
    assert not warnings


def test_a_few_reports_of_which_some_are_copies(catalog, network):
    for seed in range(4):
        few = compilation(catalog, network, 0.4).sample(12, random_state=seed)
        assert sorted(merge(network, few)[0]) == list(catalog.index)


def test_distinct_earthquakes_at_one_epicentre_stay_apart(catalog):
    on_grid = bulletin(catalog, "grid").round({"latitude": 1, "longitude": 1})
    assert len(merge(on_grid[::2], on_grid[1::2])[0]) == len(catalog)


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (3856, "1 h 4 min 16 s later"),
        (-9 * 3600, "9 h earlier, so they are counted twice. One of the two probably is in local"),
        (-2 * 86_400, "48 h earlier, so they are counted twice. One of the two has wrong dates"),
    ],
)
def test_a_lag_is_named(catalog, seconds, words):
    first, second = bulletin(catalog, "a"), bulletin(catalog, "b")
    assert words in merge(first, late(second, seconds))[1]


def test_the_offset_that_is_advised_mends_the_merge(catalog, tmp_path):
    first, path = bulletin(catalog, "a"), tmp_path / "late.csv"
    late(bulletin(catalog, "b"), 3856).to_csv(path, index=False)
    hours = float(merge(first, path)[1].split(" (")[1].split()[0])
    sd.convert(path, mended := tmp_path / "mended.csv", utc_offset=hours)
    kept, warnings = merge(first, mended)
    assert len(kept) == len(catalog) and not warnings


@pytest.mark.parametrize(
    ("winter", "words"), [(0, ["but 1 h later, so"]), (3600, ["1 h later", "2 h later"])]
)
def test_summer_time_is_named_even_if_the_winters_match(catalog, winter, words):
    second = bulletin(catalog, "b")
    lags = winter + 3600 * second.time.dt.month.between(4, 9)
    warnings = merge(bulletin(catalog, "a"), late(second, lags))[1]
    assert all(own in warnings for own in [*words, "summer time"]) and "offset" not in warnings


def test_a_long_history_or_a_few_repeats_do_not_hide_that_little_matches(catalog, network):
    dated = compilation(catalog, network, 0).assign(time=lambda own: own.time.dt.floor("D"))
    wider = pd.concat([elsewhere(catalog, -20_000, 0), dated])
    assert "no reports could be matched" in merge(network, wider)[1]
    assert "only 2 reports could be" in merge(network, pd.concat([wider, network[:2]]))[1]


@pytest.mark.parametrize("column", ["time", "latitude", "longitude", "magnitude"])
def test_catalogs_that_do_not_overlap_get_no_warning(network, column):
    is_low = network[column] < network[column].median()
    kept, warnings = merge(network[is_low], network[~is_low])
    assert len(kept) == len(network) and not warnings
