"""The hazard checks in brief, for the summary that closes a run."""

from collections.abc import Iterator, Mapping
from typing import Any


def hazard_lines(hazard: Mapping[str, Any], keep: str) -> Iterator[tuple[str, str]]:
    """A label and a text for each check that the catalog was large enough for."""
    laws = hazard["gutenberg_richter"]
    if values := [
        f"{name} {law['b']:.2f} +- {law['b_error']:.2f}" for name, law in laws.items() if law
    ]:
        yield "b-value", ", ".join(values)
    if tests := hazard["poisson"][keep]:
        verdict = "pass as" if tests["is_poisson"] else "are not"
        chance = f"= {tests['p_value']:.2g}" if tests["p_value"] >= 0.001 else "< 0.001"
        yield "in time", f"the kept events {verdict} Poisson (p {chance})"
