"""Each number of `model.json`, spoiled in turn, gives a sane result or an error that names it."""

import json
import re
from copy import deepcopy
from dataclasses import replace
from functools import reduce
from operator import getitem

import numpy as np
import pytest

import seisdecluster as sd
from seisdecluster.catalog.rounding import Step
from seisdecluster.catalog.times import add_days
from seisdecluster.etas.background import SmoothedBackground
from seisdecluster.etas.changing_background import ChangingBackground, Episode
from seisdecluster.etas.depths import Depths
from seisdecluster.etas.detection import Detection, Era
from seisdecluster.etas.footprints import FootprintRule
from seisdecluster.etas.incompleteness import Incompleteness
from seisdecluster.etas.parameters import FITTED
from seisdecluster.etas.sequence_prior import SequencePrior

START = np.datetime64("2020-01-01", "us")


def day(number):
    return add_days(START, float(number))[()]


def with_all_parts():
    places = np.array([44.6, 45.0]), np.array([10.7, 11.4])
    kernels = SmoothedBackground(
        np.array([day(1), day(2)]), *places, np.array([1.0, 3.0]), np.array([15.0, 25.0]), False
    )
    rise = Episode(day(10), None, 45.0, 11.4, 40.0, 3.0, 0.5, 0.4, kernels)
    eras = Era(None, 0.4, 0.3), Era(day(20), 0.0, 0.0, "gap"), Era(day(30), 1.0)
    model = sd.southern_california().with_parameters(
        background_per_day=0.5, tau_days=300.0, footprint_share=0.7, bend=0.1
    )
    return replace(
        model,
        region=sd.Region.box(10, 12, 44, 45.5),
        start=START,
        end=day(100),
        status="converged",
        n_events=80,
        steps=(Step(0.085, 1.03, 0.6, 0.001), Step(0.1, 0.0, 0.4)),
        log_likelihood=-500.0,
        standard_errors={name: getattr(model.parameters, name) / 20 for name in (*FITTED, "b")},
        correlations={"K": {"alpha": -0.5}},
        background=ChangingBackground.of(kernels, 0.6, (rise,)),
        detection=Detection(eras, Incompleteness(3.0, 0.2, 0.1, 1.1, 2.495)),
        footprints=FootprintRule(5.0, 9.0, 7.0, 0.1),
        depths=Depths(*places, np.array([5.0, 12.0]), (10.0,), 3.0, True),
        sequence_prior=SequencePrior(-1.5, 1.0, -0.5, 0.4, 5),
    )


@pytest.fixture(scope="module")
def events():
    """With a mainshock just before the forecast."""
    table = sd.simulate(with_all_parts(), days=130, seed=1).iloc[:, :6]
    table.loc[table["time"].searchsorted(day(98)), "magnitude"] = 6.0
    return table


@pytest.fixture(scope="module")
def document(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.json"
    sd.save_model(with_all_parts(), path)
    return json.loads(path.read_text())


def numbers_in(value, path=()):
    """The path to each number; of a list of numbers, to the first alone."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from numbers_in(item, (*path, key))
    elif isinstance(value, list):
        for key, item in enumerate(value if value and isinstance(value[0], dict) else value[:1]):
            yield from numbers_in(item, (*path, key))
    elif type(value) in (int, float):
        yield path


def spoil(document, path, value):
    spoiled = deepcopy(document)
    reduce(getitem, path[:-1], spoiled)[path[-1]] = value
    return spoiled


def decluster(events, model):
    labelled = sd.decluster(events, model=model).events
    chances = labelled.loc[labelled["status"] == "used", "p_background"]
    return len(chances) and chances.between(0, 1).all()


def score(events, model):
    scores = sd.score(events, model=model, start=str(START), end=str(day(130)))
    return all(np.isfinite(scores[key]) for key in scores if isinstance(scores[key], float))


def simulate(_, model):
    table = sd.simulate(model, max_events=20_000)
    return table["magnitude"].between(-1, 9).all() and table["latitude"].between(44, 46).all()


def forecast(events, model):
    made = sd.forecast(
        events, model=model, start=str(day(100)), days=7, simulations=5, cell_degrees=1
    )
    return np.isfinite(made.rates.to_array()).all() and made.summary


USES = decluster, score, simulate, forecast
DERIVED = "branching_ratio", "rises"  # They are not read back.
EXPLOSIVE = ("parameters", "p"), 0  # A possible law, which `test_simulate.py` shows to be refused.


def test_the_unspoiled_model_can_be_used(document, events, write):
    assert all(use(events, write(json.dumps(document), "model.json")) for use in USES)


@pytest.mark.parametrize("value", [1e300, -1e300, pytest.param(0, marks=pytest.mark.slow)])
def test_each_spoiled_number_is_harmless_or_named(document, events, write, value):
    wrong = []
    for path in numbers_in(document):
        spoiled = spoil(document, path, value)
        if spoiled == document or path[0] in DERIVED or (path, value) == EXPLOSIVE:
            continue
        key = "region" if "region" in path else [k for k in path if isinstance(k, str)][-1]
        file = write(json.dumps(spoiled), "model.json")
        for use in USES:
            try:
                if not use(events, file):
                    wrong.append((path, use.__name__, "is not sane"))
            except Exception as error:
                said = str(error).replace(str(file), "")
                if not (isinstance(error, sd.InputError) and re.search(rf"\b{key}\b", said)):
                    wrong.append((path, use.__name__, f"{type(error).__name__}: {said}"))
    assert not wrong, "\n".join(map(str, wrong))


@pytest.mark.parametrize("value", [1e300, -1e300])
def test_no_absurd_number_is_even_loaded(document, write, value):
    for path in numbers_in(document):
        if path[0] not in DERIVED:
            with pytest.raises(sd.InputError):
                sd.load_model(write(json.dumps(spoil(document, path, value)), "model.json"))


def test_eras_with_no_events_load_but_cannot_be_simulated(events, tmp_path):
    """A fit writes them: for a gap, and for an empty row of a completeness table."""
    eras = Era(None, 0.0, 0.0, "gap"), Era(day(20)), Era(day(90), 0.0)
    path = tmp_path / "model.json"
    sd.save_model(replace(with_all_parts(), detection=Detection(eras)), path)
    assert sd.load_model(path).detection.eras == eras
    with pytest.raises(sd.InputError, match="fraction of 0"):
        sd.simulate(path, days=10)
    with pytest.raises(sd.InputError, match="fraction of 0"):
        forecast(events, path)


def test_an_advisory_keeps_the_era_that_follows_an_empty_one(events):
    model = replace(with_all_parts(), detection=Detection((Era(None, 0.0), Era(day(20)))))
    made = sd.forecast(events, model=model, after="largest", start=str(day(101)), simulations=5)
    assert made.model.detection.eras == model.detection.eras


def test_the_huge_errors_of_a_flat_likelihood_give_the_widest_forecast(events):
    model = replace(with_all_parts(), standard_errors=dict.fromkeys(FITTED, 1e30))
    assert forecast(events, model)["parameter_error_log10"] == round(1 / np.log(10), 3)
