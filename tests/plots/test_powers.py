import matplotlib

from seisdecluster.plots import style


def labels(limits):
    axes = style.new_panel(None, 3)
    axes.set(yscale="log", ylim=limits)
    style.freeze_layout(axes.figure)
    ticks = dict(zip(axes.get_yticks().round(9), axes.get_yticklabels(), strict=True))
    return {place: text.get_text() for place, text in ticks.items()}, axes.get_yticks(minor=True)


def test_powers_of_ten_are_plain_text():
    major, minor = labels((0.005, 200))
    assert [major[place] for place in (0.01, 1, 100)] == ["10⁻²", "10⁰", "10²"]
    assert len(minor) == 0
    assert len(labels((2, 30))[1]) > 5


def test_a_font_without_raised_digits_keeps_the_formulas():
    with matplotlib.rc_context({"font.family": "cmss10"}):
        assert labels((0.005, 200))[0][100] == r"$\mathdefault{10^{2}}$"
