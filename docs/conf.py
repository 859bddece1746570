"""How Sphinx builds the manual."""

from docutils import nodes
from docutils.parsers.rst import Directive
from typer.main import get_command

import seisdecluster
from seisdecluster.cli.app import app

project = "seisdecluster"
release = seisdecluster.__version__
author = "The seisdecluster developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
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


def setup(sphinx):
    sphinx.add_directive("command-reference", CommandReference)
