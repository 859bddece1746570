"""Frequency against magnitude, before and after declustering."""

from matplotlib.axes import Axes

from seisdecluster.hazard.assessment import Hazard
from seisdecluster.plots import palette, style

# The name, colour and marker of each catalog.
CATALOG_LOOKS = {
    "full": ("all events", palette.ALL_EVENTS, "o"),
    "background": ("background (first of each cluster)", palette.ORANGE, "s"),
    "mainshock": ("mainshocks (largest of each cluster)", palette.BLUE, "^"),
}
_MARKS_PER_UNIT = 20


def plot_frequency_magnitude(hazard: Hazard, ax: Axes | None = None) -> Axes:
    """The annual rate above each magnitude in the three catalogs, with their fitted laws."""
    axes, keys = style.new_panel(ax, 5.5, 7.5), []
    for name, (label, color, marker) in CATALOG_LOOKS.items():
        magnitudes, rates = hazard.exceedances(name, _MARKS_PER_UNIT)
        if not len(magnitudes):
            continue
        axes.scatter(magnitudes, rates, 18, color, marker=marker, linewidths=0, alpha=0.85)
        label += f": {hazard.recording.in_rates(hazard.catalogs[name]).sum():,}"
        if law := hazard.laws[name]:
            ends = magnitudes[[0, -1]]
            axes.plot(ends, hazard.law_at(law, ends), color=color, lw=1)
            label += (
                f"\n$a$ = {law.a:.2f} \N{PLUS-MINUS SIGN} {law.a_error:.2f}, "
                f"$b$ = {law.b:.2f} \N{PLUS-MINUS SIGN} {law.b_error:.2f}"
            )
            if name != "full" and (full := hazard.laws["full"]):
                label += f" ({law.b - full.b:+.2f})".replace("-", "\N{MINUS SIGN}")
        keys.append(style.key(label, color=color, marker=marker))
    when = " over the complete periods" if len(hazard.completeness) > 1 else ""
    style.tidy(
        axes,
        f"Frequency and magnitude{when}, with Gutenberg-Richter fits",
        xlabel="magnitude",
        ylabel="events per year at or above the magnitude",
        yscale="log",
    )
    axes.legend(handles=keys, loc="best", frameon=False, labelspacing=0.8)
    return axes
