"""The sweep's curves, with the picks marked."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from seisdecluster.plots import palette, style
from seisdecluster.sweep.threshold import SET_BY_NAMES, Sweep


def has_curves(sweep: Sweep) -> bool:
    """Whether the number of links takes two values or more, other than 0."""
    links = sweep.curves["n_link"].to_numpy()
    return len(np.unique(links[links > 0])) > 1


def plot_sweep(sweep: Sweep) -> Figure:
    """R, its susceptibility, z1, delta_LL and z2 against the number of links."""
    curves = sweep.curves.isel(threshold=sweep.curves["n_link"].to_numpy() > 0)
    links = curves["n_link"].to_numpy()
    if not has_curves(sweep):
        figure = Figure(figsize=(7, 1))
        figure.text(0.5, 0.5, "There are too few pairs of events to draw a sweep.", ha="center")
        return figure

    figure = style.new_figure(7.8)
    panels = figure.subplot_mosaic(
        [["immigrants", "delta_ll"], ["susceptibility", "z2"], ["z1", "legend"]], sharex=True
    )
    labels = {
        "immigrants": "clusters, $R$",
        "susceptibility": r"susceptibility, $-dR\,/\,d\ln n$",
        "z1": r"$z_1 = -dR\,/\,dn$",
        "delta_ll": r"$\delta LL$",
        "z2": r"$z_2 = -d\ln \delta LL\,/\,d\ln n$",
    }
    marks = (
        (
            sweep.chosen,
            f"threshold used, set by {SET_BY_NAMES[sweep.set_by]}",
            palette.ORANGE,
            "-",
            5,
        ),
        (sweep.n1, "$n_1^*$, between the two peaks", palette.BLUE, "--", 1.4),
        (sweep.n2, "$n_2^*$, half the peak of $z_2$", palette.PURPLE, "-.", 1.4),
    )
    for name, label in labels.items():
        axes = panels[name]
        for pick, text, color, dashes, width in marks:
            if pick:
                text += f"\n{pick.n_link:,} links, R = {pick.immigrants:,}"
                axes.axvline(max(pick.n_link, 1), color=color, ls=dashes, lw=width, label=text)
        axes.plot(links, curves[name], color=palette.INK, linewidth=1.3)
        style.tidy(axes, xscale="log", ylabel=label)
        axes.xaxis.set_minor_locator(NullLocator())
    if (peak := float(curves["z1"].max())) > 0:
        panels["z1"].set(
            yscale="log", ylim=(max(1e-6 * peak, float(curves["z1"].min()) / 2), 2 * peak)
        )
    panels["z1"].yaxis.set_minor_locator(NullLocator())
    if sweep.expected_count is not None:
        text = f"expected count of clusters, {sweep.expected_count:,.0f}"
        panels["immigrants"].axhline(sweep.expected_count, color=palette.GREEN, ls=":", label=text)
    for name in ("z1", "z2"):
        panels[name].set_xlabel("links above the threshold, $n$")
        panels[name].tick_params(labelbottom=True)
    panels["legend"].axis("off")
    panels["legend"].legend(
        *panels["immigrants"].get_legend_handles_labels(), loc="center", frameon=False
    )
    figure.suptitle(
        "Threshold sweep: the threshold falls from left to right", x=0.01, ha="left", size=11
    )
    return figure
