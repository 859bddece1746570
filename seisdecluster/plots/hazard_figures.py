"""The figures of a run that concern hazard."""

from collections.abc import Iterator, Sequence

from matplotlib.figure import Figure

from seisdecluster.hazard.assessment import Hazard
from seisdecluster.io.overlays import Overlay
from seisdecluster.plots.frequency_magnitude import draw_frequency_magnitude
from seisdecluster.plots.hazard_checks import draw_hazard_checks
from seisdecluster.plots.rate_map import draw_rate_map


def hazard_figures(
    hazard: Hazard, overlays: Sequence[Overlay] = ()
) -> Iterator[tuple[str, Figure]]:
    """Each figure, with the stem of its file's name."""
    yield "frequency_magnitude", draw_frequency_magnitude(hazard)
    yield "hazard_checks", draw_hazard_checks(hazard)
    rates, model = hazard.background_rate, hazard.model
    mc = model.parameters.m0 if model else hazard.history.mc
    source = "of the ETAS model" if model else "smoothed from the background events"
    title = f"Background rate {source}: {rates.attrs['events_per_year']:,.1f} events per year"
    yield "background_rate", draw_rate_map(rates, title, mc, "per year", overlays)
