"""A fit that can be handed over: one that is absurd is made again with less freedom."""

from dataclasses import replace

from seisdecluster.etas.fitting.bounds import generic_values
from seisdecluster.etas.fitting.diagnostics import (
    LEAST_BRANCHING,
    background_count,
    decays_slowly,
    spreads_widely,
)
from seisdecluster.etas.fitting.fit import fit_model
from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.methods import gardner_knopoff
from seisdecluster.progress import HeldReporter, Reporter
from seisdecluster.settings import Settings

# Real regions reach a little over 1, because the largest event so far caps the magnitudes.
_RUNAWAY_BRANCHING = 1.5
_LITTLE_BACKGROUND, _TIMES_FEWER_THAN_WINDOWS = 0.1, 3
# What each fallback holds at generic values. The last leaves only the background to fit.
_FALLBACKS = (
    ("p",),
    ("K", "alpha", "c_days", "p"),
    ("K", "alpha", "c_days", "p", "d0_km", "gamma", "q"),
)


def fit_soundly(history: History, settings: Settings, reporter: Reporter) -> Model:
    """`fit_model`, with a fallback that the model and the first warning both name."""
    if settings.etas == "classic":
        return fit_model(history, settings, reporter)
    heard = HeldReporter(reporter)
    free = fit_model(history, settings, heard)
    if "K" not in settings.fixed and (cause := _absurdity(free, history)):
        for names in _FALLBACKS:
            held = {
                k: v for k, v in generic_values(names, history).items() if k not in settings.fixed
            }
            second = HeldReporter(reporter)
            model = fit_model(history, settings.updated({"fixed": held | settings.fixed}), second)
            # Where even generic triggering finds little background, there is little.
            is_cured = names == _FALLBACKS[-1] and background_count(model) > background_count(free)
            if held and (is_cured or not _absurdity(model, history)):
                values = ", ".join(f"{name} = {value:.3g}" for name, value in held.items())
                fallback = (
                    f"The free fit was not believable: {cause}. It is replaced by a fit that holds "
                    f"usual values ({values}). To hold others, pass --fix NAME=VALUE."
                )
                reporter.warn(fallback)
                second.release()
                return replace(model, fallback=fallback)
    heard.release()
    return free


def _absurdity(model: Model, history: History) -> str | None:
    """What no seismologist would accept in a fit, in words."""
    if model.status == "generic":
        return None
    background = background_count(model)
    if background < _LITTLE_BACKGROUND * model.n_events:
        # A single sequence truly has no background, and windows then find none either.
        parent = gardner_knopoff.link_events(history, None, Settings(), Reporter()).parent
        windows = int((parent[history.scored] < 0).sum())
        if windows > _TIMES_FEWER_THAN_WINDOWS * max(background, 1):
            return (
                f"it had {background:,.0f} background events among {model.n_events:,}, where "
                f"Gardner and Knopoff's windows leave {windows:,}"
            )
    # In a narrow region most aftershocks fall outside, and trigger nothing.
    inside = model.triggering.fraction_inside(history)[0].mean()
    if inside * model.branching_ratio > _RUNAWAY_BRANCHING:
        return f"its branching ratio was {model.branching_ratio:.3g}, so no sequence would end"
    if model.branching_ratio < LEAST_BRANCHING:
        return None
    if spreads_widely(model):
        return "its smallest events had aftershocks over hundreds of kilometres"
    return "its aftershocks hardly decayed with time" if decays_slowly(model) else None
