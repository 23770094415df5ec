"""Methods: the names that users ask for, with how their values are tabulated, marked and drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Style(NamedTuple):
    """How a spectrum is drawn. `plots.style.PALETTE` names the colour; the rest is Matplotlib's."""

    label: str
    colour: str
    marker: str
    dash: Any


class Line(NamedTuple):
    """How a variable over a channel is drawn: its words in a legend, and Matplotlib's dash."""

    label: str
    dash: Any = "-"


class Mark(NamedTuple):
    """A flag beside a method's values, which is 0 where a value is in doubt."""

    variable: str
    doubt: str  # a few words, such as "not converged"
    reason: str  # a sentence


@dataclass(frozen=True)
class Method:
    """A name that users ask for. Its first variable is its value, and the others say more about that.

    A result may lack a variable or a mark that does not apply to it.
    """

    name: str
    variables: tuple[str, ...]
    style: Style | None = None
    marks: tuple[Mark, ...] = ()
    columns: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # a variable's heading and format
    details: tuple[str, ...] = ()  # variables that fit no table, and that only `hds` gives
    values: int = 1  # how many of the first variables are values, to which the marks apply
    error: str | None = None  # the variable that estimates its value's absolute error
    interval: tuple[str, ...] = ()  # the two between which its true value should lie
    # How each value is drawn over a channel. By default it is a solid line under the variable's name.
    lines: Mapping[str, Line] = field(default_factory=dict)
    # Points with one of these values of a setting are drawn with hollow markers and this line.
    hollow: Mapping[tuple[str, Any], Line] = field(default_factory=dict)
    beside: tuple[str, ...] = ()  # variables that a comparison prints beside the value, where a row has them
    note: str = ""  # a sentence that is said wherever its values are shown

    @property
    def main(self) -> tuple[str, ...]:
        """The variables that are its values."""
        return self.variables[: self.values]

    @property
    def gives(self) -> tuple[str, ...]:
        """The names of its variables and of its marks."""
        return (*self.variables, *(mark.variable for mark in self.marks))
