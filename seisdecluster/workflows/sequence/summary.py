"""A sequence's `summary.json`."""

from typing import Any

import numpy as np
import pandas as pd

from seisdecluster.catalog.times import iso_time
from seisdecluster.sequences.kind import seismic_moment
from seisdecluster.version import __version__
from seisdecluster.workflows.sequence import brief
from seisdecluster.workflows.sequence.request import Window
from seisdecluster.workflows.sequence.study import Study

FORMAT_VERSION = 1


def describe_sequence(found: Study) -> dict[str, Any]:
    """The content of a sequence's `summary.json`."""
    events, days = found.events, found.events["days_from_mainshock"]
    mainshock, cluster = events.iloc[found.mainshock], events["cluster_id"].iloc[found.chosen]
    b = {name: getattr(found.magnitudes, name, None) for name in ("b", "b_positive", "b_before")}
    return {
        "format_version": FORMAT_VERSION,
        "seisdecluster_version": __version__,
        "event_id": events["event_id"].iloc[found.chosen],
        "cluster_id": None if pd.isna(cluster) else int(cluster),
        "sequence_id": None if pd.isna(cluster) else events["sequence_id"].iloc[found.chosen],
        "window": found.window and _window(found.window),
        "kind": found.kind,
        "evidence": found.evidence,
        "mainshock_id": mainshock["event_id"],
        "mainshock_time": iso_time(mainshock["time"].to_datetime64()),
        "mainshock_magnitude": float(mainshock["magnitude"]),
        "large_event_ids": events["event_id"].iloc[list(found.large)].tolist(),
        "n_events": len(events),
        "n_before_mainshock": found.mainshock,
        "n_after_mainshock": len(events) - found.mainshock - 1,
        "n_context": int((~events["status"].isin(["used", "below_mc"])).sum()),
        "n_below_mc": int((events["status"] == "below_mc").sum()),
        "last_generation": int(events["generation"].max()),
        "duration_days": round(float(days.max() - days.min()), 6),
        "extent_km": float(events["km_from_mainshock"].max()),
        "moment_nm": float(seismic_moment(events["magnitude"].to_numpy()).sum()),
        "strike": found.profile.strike,
        "planes": [plane._asdict() for plane in found.planes],
        "why_no_planes": found.why_no_planes or None,
        "sections": [
            {
                "name": section.name,
                "points": section.points.tolist(),
                "length_km": round(float(section.marks_km[-1]), 4),
                "width_km": section.width_km,
                "n_events": section.n_events,
            }
            for section in found.sections
        ],
        "origin": found.origin and found.origin._asdict() | {"time": iso_time(found.origin.time)},
        "migration": _migration(found),
        "why_no_migration": None if found.migration else brief.WHY_NO_MIGRATION,
        **{name: value and value._asdict() for name, value in b.items()},
        "omori": found.omori and found.omori._asdict(),
        "why_no_omori": found.why_no_omori or None,
    }


def _window(window: Window) -> dict[str, Any]:
    limits: dict[str, np.datetime64 | None] = {"start": window.start, "end": window.end}
    return {
        "radius_km": window.radius,
        "region": window.region and window.region.to_geojson(),
        **{name: None if time is None else iso_time(time) for name, time in limits.items()},
    }


def _migration(found: Study) -> dict[str, Any] | None:
    """A rate is given only where there is a front."""
    if not (fit := found.migration):
        return None
    described = {name: getattr(fit, name) for name in ("migrates", "p_value", "growth", "n_events")}
    (diffusivity, *d_range), (speed, *v_range) = fit.diffusivity_m2_s, fit.speed_km_day
    rates = {
        "diffusivity_m2_s": diffusivity,
        "diffusivity_interval": d_range,
        "diffusivity_until_days": fit.diffusion.end_days,
        "speed_km_day": speed,
        "speed_interval": v_range,
        "speed_until_days": fit.steady.end_days,
        "better_fit": "diffusivity" if fit.diffusion.misfit <= fit.steady.misfit else "speed",
    }
    return described | (rates if fit.migrates else dict.fromkeys(rates))
