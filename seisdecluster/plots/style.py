"""The look that all figures share."""

from pathlib import Path

from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
ORANGE, SKY, GREEN = "#E69F00", "#56B4E9", "#009E73"
BLUE, VERMILION, PURPLE = "#0072B2", "#D55E00", "#CC79A7"
INK, GREY = "#222222", "#A0A0A0"


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure, trimmed to its content."""
    figure.savefig(path, dpi=150, bbox_inches="tight", facecolor="white")
