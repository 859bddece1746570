"""A timed fit that any version can run, since it imports only what is public."""

from measure import timed

import seisdecluster as sd


def classic_fit(path, options):
    table = sd.read_catalog(path)
    if "etas" in sd.Settings.model_fields:  # Before that setting, there was no other model.
        options = options | {"etas": "classic"}
    return timed(lambda: sd.fit(table, threads=1, **options), repeats=5)[0], None
