"""Puts the warnings of a command under its picture, which is often passed on without the text."""

import textwrap
from collections.abc import Iterable

from matplotlib.figure import Figure

_COLOUR, _POINTS = "#b3261e", 11
_LETTERS_AN_INCH, _INCHES_A_LINE = 11.5, 0.2
_MOST_LINES = 14


def add_caveats(figure: Figure, caveats: Iterable[str]) -> None:
    """The figure, whose layout must be constrained, grows by the room that they take."""
    width = round(_LETTERS_AN_INCH * figure.get_figwidth())
    lines = [line for caveat in caveats for line in textwrap.wrap(caveat, width)]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = ["The command prints more."]
    if lines:
        figure.set_figheight(figure.get_figheight() + _INCHES_A_LINE * len(lines))
        text = "\n".join(lines)
        figure.supxlabel(text, x=0.008, ha="left", size=_POINTS, color=_COLOUR, parse_math=False)
