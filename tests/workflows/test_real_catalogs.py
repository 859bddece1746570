"""Against published parameters, other tools' results and other people's simulations."""

import json

import numpy as np
import obspy
import pandas as pd
import pytest
from reference import haversine_km, jaccard

import seisdecluster as sd


@pytest.fixture(scope="module")
def socal(shared):
    return sd.decluster(shared / "catalogs/socal_1981_2022.csv", mc=3)


def largest_on(result, day):
    events = result.events[result.events.time.dt.strftime("%Y-%m-%d") == day]
    return events.loc[events.magnitude.idxmax()]


@pytest.mark.parametrize(
    ("name", "published", "tolerance"),
    [("alpha", 0.533, 0.08), ("p", 1.080, 0.06), ("gamma", 0.332, 0.05), ("q", 1.461, 0.12)],
)
def test_southern_california_has_the_published_parameters(socal, name, published, tolerance):
    assert getattr(socal.model.parameters, name) == pytest.approx(published, abs=tolerance)


def test_the_great_sequences_are_separate(socal):
    days = ("1992-06-28", "1994-01-17", "2010-04-04", "2019-07-06")
    mainshocks = [largest_on(socal, day) for day in days]
    assert [event.role for event in mainshocks] == ["mainshock"] * 4
    assert len({event.cluster_id for event in mainshocks}) == 4
    foreshock = largest_on(socal, "2019-07-04")
    assert (foreshock.magnitude, foreshock.role) == (6.4, "foreshock")
    assert foreshock.cluster_id == mainshocks[-1].cluster_id


def test_the_classic_model_does_not_lose_hector_mine_in_silence(shared):
    socal = sd.decluster(shared / "catalogs/socal_1981_2022.csv", mc=3, etas="classic")
    hector_mine = largest_on(socal, "1999-10-16").event_id
    assert socal.large_removed_events[0]["event_id"] == hector_mine
    assert any(hector_mine in warning for warning in socal.warnings)
    cut = sd.decluster(
        shared / "catalogs/socal_1981_2022.csv",
        model=socal.model,
        max_link_days=365,
        etas="classic",
    )
    assert hector_mine in cut.declustered.event_id.tolist()


def test_southern_california_has_sequences_and_no_endless_families(shared):
    result = sd.decluster(shared / "catalogs/socal_1981_2022.csv")
    roles = [largest_on(result, day).role for day in ("1999-10-16", "1986-07-08", "2019-07-04")]
    assert roles == ["mainshock", "mainshock", "foreshock"]
    big_bear = result.events[result.events.event_id.str.startswith("ev19920628T150530")]
    assert big_bear.role.tolist() == ["aftershock"]
    assert 0 < result.splitting["links_cut"] < 0.01 * len(result.declustered)


@pytest.mark.parametrize(
    "name",
    [
        "catalogs/italy_cpti15_1005_2014.csv",
        "catalogs/middle_east_1905_2014.csv",
        "catalogs/peru_1960_2023.csv",
        "catalogs/japan_1990_2019.csv",
        "catalogs/netherlands_induced_1986_2017.csv",
        "formats/hmtk_cpti04_historical.csv",
    ],
)
def test_long_catalogs_keep_their_lone_large_events(shared, name):
    # The share that is kept falls with mc, so it is judged at one mc.
    mc = 4.9 if "middle_east" in name else "auto"
    result = sd.decluster(shared / name, mc=mc, draws=0, label_below_mc=False)
    used = result.events[result.events.status == "used"]
    lost = 0
    for event in used.nlargest(100, "magnitude").query("not is_mainshock").itertuples():
        km = haversine_km(event.latitude, event.longitude, used.latitude, used.longitude)
        near = (km < 500) & ((used.time - event.time).abs() < np.timedelta64(1000, "D"))
        lost += (near & (used.magnitude >= event.magnitude)).sum() == 1
    assert lost <= 1 and result.model.status == "converged"
    assert not any("--start" in text for text in result.warnings + result.notes)
    assert len(result.declustered) > (0.3 if "japan" in name else 0.5) * len(used)


@pytest.mark.parametrize(("name", "least"), [("southcal", 0.78), ("italy", 0.91)])
def test_labelled_catalogs(shared, name, least):
    events = sd.decluster(shared / f"catalogs/synthetic_{name}_labelled.csv").events
    assert jaccard(events.is_background, events.true_background == "True") >= least


def test_italy_agrees_with_r_etas(shared):
    path = shared / "catalogs/italy_2005_2013.csv"
    ours = sd.decluster(path, leave_one_out=False, min_bandwidth_km=5.56, etas="classic").events
    theirs = pd.read_csv(shared / "reference/italy_r_etas.csv")
    assert ours.p_background.corr(theirs.p_background) >= 0.99


def test_california_agrees_with_lmizrahi_etas(shared):
    ours = sd.decluster(
        shared / "catalogs/california_etas_example.csv",
        region=shared / "catalogs/california_region.geojson",
        mc=3.55,
        start="1981",
        end="2007",
        background="uniform",
        etas="classic",
        fixed={"tau_days": 5115},
    ).events.query("status == 'used'")
    theirs = pd.read_csv(shared / "reference/california_lmizrahi_etas.csv", dtype={"id": str})
    assert set(ours.event_id) == set(theirs.id)
    joined = ours.merge(theirs, left_on="event_id", right_on="id")
    assert joined.p_background_x.corr(joined.p_background_y) >= 0.99


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("afad_turkey.csv", {"utc_offset": 3}),
        ("fdsn_text_darfield_depth_in_metres.csv", {"depth_unit": "m"}),
        ("fdsn_text_iris.txt", {}),
        ("geonet_quakesearch.csv", {}),
        ("hmtk_cpti04_historical.csv", {}),
        ("isc_gem_supplement_v3.csv", {}),
        ("pycsep_ridgecrest.csv", {}),
        ("usgs_comcat_global_m5.csv", {}),
        ("quakeml_emsc_null_type.xml", {}),
        ("quakeml_ipec_no_location.xml", {}),
        ("quakeml_sed_missing_magnitude.xml", {}),
        ("quakeml_sed_mixed_types.xml", {}),
        ("quakeml_usgs_nonstandard_types.xml", {"event_types": "all"}),
    ],
)
def test_agency_files_are_read_and_declustered(shared, name, options):
    facts = json.loads((shared / "formats/expected.json").read_text())[name]
    events = sd.decluster(shared / "formats" / name, **options).events
    usable = events[events.status != "incomplete"]
    assert (len(events), len(usable)) == (facts["records"], facts["usable"])
    times = np.sort(usable.time.to_numpy())[[0, -1]]
    expected = np.array([facts["earliest"], facts["latest"]], "datetime64[us]")
    assert (np.abs(times - expected) <= np.timedelta64(1, "ms")).all()
    assert usable.magnitude.max() == pytest.approx(facts["max_magnitude"], abs=1e-5)
    assert usable.latitude.min() == pytest.approx(facts["min_latitude"], abs=1e-5)
    assert np.nan_to_num(usable.depth.max()) == pytest.approx(facts["max_depth_km"] or 0, abs=1e-5)
    assert events.p_background[events.status == "used"].between(0, 1).all()


def test_streamed_quakeml_matches_obspy_event_by_event(shared):
    path = shared / "formats/quakeml_sed_mixed_types.xml"
    pd.testing.assert_frame_equal(sd.read_catalog(path), sd.read_catalog(obspy.read_events(path)))


@pytest.mark.parametrize(
    ("file", "mc", "years"),
    [
        ("socal_1981_2022.csv", 3.0, ("1985", "2014", "2022")),
        ("japan_1990_2019.csv", 4.6, ("1992", "2011", "2020")),
    ],
)
def test_the_default_foresees_later_years_better_than_the_classic_model(shared, file, mc, years):
    events, (first, middle, last) = sd.read_catalog(shared / "catalogs" / file), years
    default, classic = (
        sd.score(events, model=model, start=middle, end=last)["log_likelihood"]
        for etas in ("auto", "classic")
        for model in [sd.fit(events, mc=mc, start=first, end=middle, etas=etas)]
    )
    assert default > classic + 0.05


def test_the_week_after_ridgecrest_lies_within_its_interval(shared):
    events = sd.read_catalog(shared / "catalogs/socal_1981_2022.csv")
    model = sd.fit(events, mc=3, end="2019-07-04")
    week = sd.forecast(events, model=model, start="2019-07-06T03:19:52.34", days=7, simulations=300)
    recorded = week.recorded_counts.iloc[0]
    assert recorded.low_90 < 742 < recorded.high_90
    assert 742 / 2 < recorded["median"] < week.counts["median"][0]
