"""A page in one file: its words, styles and scripts, under a policy that forbids every request."""

import base64
import hashlib
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from seisdecluster.plots import palette
from seisdecluster.version import __version__
from seisdecluster.workflows.run.report import formatting


class Page:
    """A `template` of some package that extends `frame.html`, and the style `sheet` that it adds.

    The template's folder is `templates`. Other files are named from the package's own folder.
    """

    def __init__(
        self,
        package: str,
        template: str,
        sheet: str,
        filters: Mapping[str, Callable[..., Any]] | None = None,
    ) -> None:
        self._package, self._template, self._sheet = package, template, sheet
        self._environment = jinja2.Environment(
            loader=jinja2.ChoiceLoader([jinja2.PackageLoader(p) for p in (package, __package__)]),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            optimized=False,  # Folding constants costs far more than one rendering saves.
        )
        self._environment.filters |= formatting.FILTERS | dict(filters or {})

    def read(self, name: str) -> str:
        """The text of a file of the page's package."""
        return files(self._package).joinpath(name).read_text(encoding="utf-8")

    def write(self, path: Path, content: Mapping[str, Any], scripts: Sequence[str] = ()) -> None:
        """Fill in the template. The `scripts` are the only ones that a browser will run."""
        shared = (files(__package__) / "templates/frame.css").read_text(encoding="utf-8")
        colors = {
            name.lower(): value
            for name, value in vars(palette).items()
            if name.isupper() and str(value).startswith("#")
        }
        text = self._environment.get_template(self._template).render(
            content,
            version=__version__,
            colors=colors,
            style=Markup(f"{shared}\n{self.read(self._sheet)}"),
            scripts={_digest(script): Markup(script) for script in scripts},
        )
        # An id or a file name need not be valid Unicode.
        path.write_bytes(text.encode(errors="replace"))


def _digest(script: str) -> str:
    """The hash by which the page's security policy admits a script."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
