"""The settings for drawing."""

from seisdecluster.settings.fields import Group, setting


class Drawing(Group):
    """What is drawn."""

    plots: bool = setting(True, "Draw the figures.")
