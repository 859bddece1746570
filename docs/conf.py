"""How Sphinx builds the manual."""

import re

from docutils import nodes
from docutils.parsers.rst import Directive
from typer.main import get_command

import seisdecluster
from seisdecluster.cli.app import app

project = "seisdecluster"
release = seisdecluster.__version__
author = "The seisdecluster developers"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "member-order": "bysource"}
napoleon_use_ivar = True
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "abort_on_example_error": True,
    "run_stale_examples": True,  # The package may have changed where a script has not.
    "download_all_examples": False,
    "min_reported_time": 600,
    "write_computation_times": False,
    "capture_repr": (),
}
html_theme = "furo"
html_show_copyright = False


class CommandReference(Directive):
    """A section for each command, from the same text as its --help."""

    def run(self):
        return [_section(name, command) for name, command in get_command(app).commands.items()]


def _section(name, command):
    options = nodes.definition_list()
    for option in command.params:
        flags = option.opts + option.secondary_opts if option.param_type_name == "option" else []
        term = nodes.literal(text=f"{', '.join(flags)} {option.metavar or ''}".strip())
        meaning = nodes.definition("", nodes.paragraph(text=option.help or ""))
        options += nodes.definition_list_item("", nodes.term("", "", term), meaning)
    title, summary = nodes.title(text=name), nodes.paragraph(text=command.help)
    return nodes.section("", title, summary, *([options] if command.params else []), ids=[name])


def _without_listed_options(sphinx, what, name, thing, options, signature, returns):
    """Sixty settings would bury a function's own arguments."""
    return signature and re.sub(r"\w+=\.\.\., ", "", signature), returns


def setup(sphinx):
    sphinx.connect("autodoc-process-signature", _without_listed_options)
    sphinx.add_directive("command-reference", CommandReference)
