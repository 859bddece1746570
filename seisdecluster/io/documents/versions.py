"""Bring a stored document up to this release's format, one version at a time."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from seisdecluster.errors import InputError

Document = dict[str, Any]
Upgrade = Callable[[Document], Document]


def upgraded(document: Document, version: Any, steps: Sequence[Upgrade], path: Path) -> Document:
    """Apply the steps that `version` lacks. The first step turns version 1 into version 2."""
    newest = len(steps) + 1
    if str(version) not in map(str, range(1, newest + 1)):
        raise InputError(
            f"{path} has format_version {version!r}, and this release reads 1 to {newest}. "
            "Upgrade seisdecluster, or correct the number."
        )
    for step in steps[int(version) - 1 :]:
        document = step(document)
    return document
