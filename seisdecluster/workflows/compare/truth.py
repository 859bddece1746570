"""The true labels that a simulated catalog may carry."""

import pandas as pd

from seisdecluster.clusters.scores import score_clusters
from seisdecluster.progress import Reporter, counted

_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "0", "0.0"), False),
}


def true_background(used: pd.DataFrame, reporter: Reporter) -> "pd.Series[bool] | None":
    """The column `true_background` as flags; None if it is absent or, with a warning, unusable."""
    if "true_background" not in used:
        return None
    flags = used["true_background"].astype("str").str.strip().str.lower().map(_FLAGS)
    if unclear := int(flags.isna().sum()):
        reporter.warn(
            f"true_background is neither True nor False for {counted(unclear, 'used event')}, "
            "so no method is scored. Fill the column in, or select the labelled events."
        )
        return None
    return flags.astype(bool)


def score(used: pd.DataFrame, truth: "pd.Series[bool]") -> dict[str, float | None]:
    """Score labelled events. J2 needs the column `true_cluster_id`, and is None without it."""
    has_clusters = "true_cluster_id" in used and used["true_cluster_id"].notna().any()
    scores = score_clusters(
        background=used["is_background"],
        cluster=used["cluster_id"],
        true_background=truth,
        true_cluster=used["true_cluster_id" if has_clusters else "cluster_id"],
    )
    return {**scores._asdict(), "j2": scores.j2 if has_clusters else None}
