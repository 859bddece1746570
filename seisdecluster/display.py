"""How results show themselves: numbers in words, and HTML for a notebook."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

Fact = tuple[str, str]  # A label, and a line of text.

_CELL = 'style="text-align: left; vertical-align: top"'


def p_value_text(p_value: float) -> str:
    """Spelled out, since p alone is the exponent of the Omori-Utsu law."""
    return "p-value < 0.001" if p_value < 0.001 else f"p-value {p_value:.2g}"


def three_digits(value: float) -> str:
    """To three significant digits, as in "2,400" and "0.0525"."""
    return f"{float(f'{value:.3g}'):,.9g}"


def error_text(error: float, decimals: int = 2) -> str:
    """A standard error to some decimals, or to its first digit where those would show 0."""
    text = f"{error:.{decimals}f}"
    return text if float(text) else f"{error:.1g}"


def card(
    title: str,
    facts: Iterable[Fact] = (),
    table: "pd.DataFrame | None" = None,
    remark: str = "",
    see: str = "",
) -> str:
    """HTML with a title, some facts, a table and the attributes to `see`. All text is escaped."""
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    if rows := "".join(
        f"<tr><th {_CELL}>{escape(label)}</th><td {_CELL}>{escape(text)}</td></tr>"
        for label, text in facts
    ):
        parts.append(f"<table>{rows}</table>")
    if table is not None:
        parts.append(table.to_html(index=False, border=0, na_rep="", float_format=_number))
    if remark:
        parts.append(f"<p>{escape(remark)}</p>")
    if see:
        names = ", ".join(f"<code>.{escape(name)}</code>" for name in see.split())
        parts.append(f"<p>See {names}.</p>")
    return f"<div>{''.join(parts)}</div>"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
