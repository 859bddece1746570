"""The settings for computing."""

from seisdecluster.settings.fields import Group, setting


class Computing(Group):
    """How the work is done."""

    threads: int = setting(
        0, "The number of threads; 0 for every core. Results do not depend on it.", ge=0, le=1024
    )
