"""What is handed to a hazard model."""

from seisdecluster.settings.fields import Group


class Hazard(Group):
    """Hazard"""
