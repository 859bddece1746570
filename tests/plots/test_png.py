import numpy as np
import pytest
from PIL import Image

from seisdecluster.plots import style


def test_a_saved_figure_has_the_pixels_that_matplotlib_would_write(tmp_path):
    def drawn():
        axes = style.new_panel(None, 3, 4.3)
        axes.scatter(*np.random.default_rng(0).random((2, 50)), alpha=0.5)
        style.tidy(axes, "A title", xlabel="$z_1$")
        style.side_legend(axes, [style.key("a long entry in a legend")])
        return axes.figure

    style.save_figure(drawn(), tmp_path / "ours.png")
    drawn().savefig(tmp_path / "theirs.png", dpi=style.DPI, bbox_inches="tight")
    with Image.open(tmp_path / "ours.png") as ours, Image.open(tmp_path / "theirs.png") as theirs:
        np.testing.assert_array_equal(ours, theirs)
        assert ours.info["dpi"] == pytest.approx(theirs.info["dpi"])
