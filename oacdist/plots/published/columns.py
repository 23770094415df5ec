"""What each column of a table is for: a curve, an end of its interval, a label that parts curves, or nothing.

What a column holds counts before its heading does, so that a curve may have any name.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby, pairwise

from oacdist.errors import InputError, TooLargeError, shown
from oacdist.forks import lazy_property
from oacdist.plots.published import headings as says
from oacdist.plots.published.table import Table
from oacdist.quantities.catalogue import METHODS, POINT_METHODS
from oacdist.quantities.methods import Method
from oacdist.text_files.cells import is_missing, number_in

MAX_CURVES = 100  # published ones in a figure
NAME_THEM = "try naming the columns to draw with --with-y (published_y)"
_TIME_OR_DATE = re.compile(r"\d+(?:[-/.:'hms T]+\d+){2,}\w*|\d+:\d\d|[\d.,]+ ?(?:[mu]?s|min|h)")
_FLAGS = {"", "yes", "no", "true", "false", "y", "n", "ok"}


@dataclass(eq=False)
class Column:
    place: int
    heading: str
    cells: list[str]  # one for each entry of the table

    def number(self, cell: str) -> Fraction | None:
        """The number in a cell, in the unit of the heading."""
        number = number_in(cell)
        return number / 100 if number and self.is_in_per_cent and "%" not in cell else number

    @lazy_property
    def is_in_per_cent(self) -> bool:
        return says.is_in_per_cent(self.heading)

    @lazy_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @lazy_property
    def numbers(self) -> list[Fraction]:
        return [number for cell in self.filled if (number := self.number(cell)) is not None]

    @lazy_property
    def is_text(self) -> bool:
        """A column of error rates may have a few cells of text, such as "<1e-5", which are refused later."""
        may_be_rates = any(0 < one < 1 for one in self.numbers) and not self.is_like_a_setting
        least = len(self.filled) / 2 if may_be_rates else len(self.filled)
        return len(self.numbers) < max(least, 1)

    @property
    def has_fractions(self) -> bool:
        """Whether it holds numbers, and one of them lies strictly between 0 and 1."""
        return not self.is_text and any(0 < number < 1 for number in self.numbers)

    @property
    def has_only_rates(self) -> bool:
        return len(self.numbers) == len(self.filled) and all(0 <= number <= 1 for number in self.numbers)

    @property
    def is_constant(self) -> bool:
        return len(self.filled) > 1 and len(set(self.filled)) == 1

    @property
    def is_like_a_setting(self) -> bool:
        """Whether it takes several values, and each of them on several rows."""
        counts = Counter(self.cells)
        return len(counts) > 1 and min(counts.values()) > 1 and "" not in counts

    @property
    def title(self) -> str:
        """What a message calls it."""
        return shown(self.heading) if self.heading else f"column {self.place + 1}"

    def filled_down(self) -> list[str]:
        """A spreadsheet saves a name that spans several rows in the first of them alone."""
        cells = [""]
        for cell in self.cells:
            cells.append(cell or cells[-1])
        return cells[1:]


@dataclass
class Roles:
    x: list[Column]
    curves: list[Column] = field(default_factory=list)
    names: list[Column] = field(default_factory=list)  # their cells name curves
    settings: list[Column] = field(default_factory=list)  # they part curves too, as "n = 128"
    intervals: dict[Column, tuple[Column, Column]] = field(default_factory=dict)
    marks: dict[Column, dict[str, Column]] = field(default_factory=dict)  # of a curve, by their doubts
    left_out: dict[Column, str] = field(default_factory=dict)  # with the reason
    is_our_export: bool = False


def check_count(curves: int) -> None:
    if curves > MAX_CURVES:
        raise TooLargeError(
            f"{curves:,} curves pass the limit of {MAX_CURVES} published curves in a figure; "
            "try --with-y (published_y) to choose columns, or a file with fewer rows"
        )


def our_method(heading: str) -> Method | None:
    """The method that draws a variable of this name."""
    methods = (METHODS[name] for name in POINT_METHODS)
    return next((one for one in methods if heading in one.variables[: one.values]), None)


def assign_roles(table: Table, y_names: Sequence[str]) -> Roles:
    headings = table.header.headings
    every = [Column(i, one, [entry.cells[i] for entry in table.entries]) for i, one in enumerate(headings)]
    roles = Roles([every[i] for i in table.header.x_columns])
    roles.is_our_export = {"rate", "r", "n"} <= set(headings) and any(map(our_method, headings))
    if "rate" in headings and "r" in headings:  # one is the exact rate, and the other its float
        twin = every[headings.index("r")]
        roles.x = [one for one in roles.x if one is not twin] or roles.x
        roles.left_out |= {} if twin in roles.x else {twin: "the code's rate"}
    others = [one for one in every if one not in roles.x and one not in roles.left_out and any(one.cells)]
    places = {place for name in y_names for place in says.places_of(name, headings)}
    chosen = [one for one in others if one.place in places]
    if len(others) > 10 * MAX_CURVES:  # then no time is spent on telling what each is
        check_count(len(chosen or others))
    if table.header.place < 0 and not chosen and len(others) > 1:
        raise InputError(f"it has no header, so its columns are called 1 to {len(headings)}; {NAME_THEM}")
    if roles.is_our_export:
        _assign_as_exported(roles, others, chosen)
    else:
        _find_intervals(roles, others, chosen)
        ends = [end for pair in roles.intervals.values() for end in pair]
        _assign_by_content(roles, [one for one in others if one not in ends], chosen)
    for curve in [one for one in roles.intervals if one not in roles.curves]:
        roles.left_out |= dict.fromkeys(roles.intervals.pop(curve), "an interval of what is not drawn")
    return roles


def _assign_as_exported(roles: Roles, columns: list[Column], chosen: list[Column]) -> None:
    """The labels stand before the values, and each method says how its variables are drawn."""
    named = {one.heading: one for one in columns}
    first = min((one.place for one in columns if our_method(one.heading)), default=0)
    roles.settings = [one for one in columns if one.place < first and one not in chosen]
    roles.curves = chosen or [one for one in columns if our_method(one.heading)]
    used = {*roles.settings, *roles.curves}
    for curve in roles.curves:
        if method := our_method(curve.heading):
            roles.marks[curve] = {
                one.doubt: named[one.variable] for one in method.marks if one.variable in named
            }
            if method.interval and set(method.interval) <= named.keys():
                roles.intervals[curve] = named[method.interval[0]], named[method.interval[1]]
            used |= {*roles.marks[curve].values(), *roles.intervals.get(curve, ())}
    reason = "not asked for" if chosen else "not a frame error rate"
    roles.left_out |= {one: reason for one in columns if one not in used and one.numbers}


def _find_intervals(roles: Roles, columns: list[Column], chosen: list[Column]) -> None:
    """Two columns are an interval if their headings say so, and the curve lies between them."""
    ends = {one: end for one in columns if one not in chosen and (end := says.end_of_interval(one.heading))}
    for low, (base, _) in [one for one in ends.items() if one[1][1] == "low"]:
        highs = [one for one, end in ends.items() if end == (base, "high")]
        curves = [one for one in columns if one not in ends and one.has_fractions | one.has_only_rates]
        curves = [one for one in curves if says.words(one.heading) == base or not base]
        curves.sort(key=lambda one: (one.place > low.place, abs(one.place - low.place)))
        high = min(highs, key=lambda one: abs(one.place - low.place - 0.5), default=None)
        for curve in curves:
            if high and curve not in roles.intervals and _lies_between(curve, low, high):
                roles.intervals[curve] = low, high
                break


def _lies_between(*columns: Column) -> bool:
    rows = zip(*([one.number(cell) for cell in one.cells] for one in columns), strict=True)
    whole = [
        (y, low, high) for y, low, high in rows if y is not None and low is not None and high is not None
    ]
    return bool(whole) and all(low <= y <= high for y, low, high in whole)


def _assign_by_content(roles: Roles, columns: list[Column], chosen: list[Column]) -> None:
    headed = [one for one in columns if says.is_error_rate(one.heading)]
    bare = [one for one in headed if says.is_bare_error_rate(one.heading)]
    subjects = {"", *(says.words(one.heading) for one in columns)}
    undecided = []
    for column in columns:
        if column in chosen:
            roles.curves.append(column)
        elif _is_label(column, roles, bool(headed), bool(chosen)):
            (roles.names if says.is_of_names(column.heading) else roles.settings).append(column)
        elif says.error_of(column.heading) in subjects and not column.is_text:
            roles.left_out[column] = "about another column"
        elif reason := _why_no_curve(column, roles, headed, bare) or "not asked for" * bool(chosen):
            roles.left_out[column] = reason
            undecided += [column] * _may_part_curves(column)
        else:
            roles.curves.append(column)
    for column in undecided if roles.curves and len(roles.x) == 1 else ():
        if _parts_curves(column, roles, bool(chosen)):
            is_name = column.is_text and not _is_flag(column)
            (roles.names if is_name else roles.settings).append(column)
            del roles.left_out[column]
    roles.left_out = {one: reason for one, reason in roles.left_out.items() if one.filled}


def _is_label(column: Column, roles: Roles, has_headed: bool, is_chosen: bool) -> bool:
    """Whether its heading is that of a key or of names, and what it holds agrees."""
    key = says.key_of(column.heading)
    if not (key or says.is_size(column.heading) or says.is_of_names(column.heading)):
        return False
    if not column.has_fractions:
        return True
    is_before_x, x = column.place < roles.x[0].place, roles.x[0].filled
    if not (key and (key == "r" or says.axis_of(key).dtype is float)):
        is_repeated = column.is_constant or column.is_like_a_setting
        return has_headed and (is_before_x or is_repeated)
    if is_before_x or not 1 < len(x) == len(set(x)) or len(set(column.filled)) < len(column.filled):
        return True
    if not is_chosen:
        raise InputError(
            f"{column.title} differs on every row, so it may be a curve, or a setting of single points; "
            + NAME_THEM
        )
    return False


def _why_no_curve(column: Column, roles: Roles, headed: list[Column], bare: list[Column]) -> str | None:
    heading = column.heading
    if says.is_bare_error_rate(heading):
        return None
    if column.is_text:
        return "text"
    if not heading:
        return "no heading"
    if says.is_bit_error_rate(heading):
        return "a bit error rate"
    if (end := says.end_of_interval(heading)) and bare and end[0] in ("", says.words(bare[0].heading)):
        return "one end of an interval that does not hold the error rate, or has no other end"
    if says.is_other_measure(heading, by_last_word=bool(bare)):
        return "not an error rate"
    if not column.has_fractions and not column.has_only_rates and not is_bound(column):
        return "not between 0 and 1"
    if column in headed:
        return None
    if headed and not (column.has_fractions and column.has_only_rates) and not is_bound(column):
        return "not between 0 and 1" if column.has_fractions else "only 0 and 1"
    is_repeated = column.is_like_a_setting or (column.is_constant and len(set(roles.x[0].filled)) > 1)
    if is_repeated and (bare or column.place < roles.x[0].place):
        return "does not vary with x"
    return None


def is_bound(column: Column) -> bool:
    """A bound on an error rate may pass 1, as a union bound does."""
    return bool(re.search(r"\b(bound|union|poltyrev)\b", says.words(column.heading)))


def _is_flag(column: Column) -> bool:
    return {cell.lower() for cell in column.cells} <= _FLAGS


def _may_part_curves(column: Column) -> bool:
    if says.is_of_notes(column.heading) or all(map(_TIME_OR_DATE.fullmatch, column.filled)):
        return False
    is_measure = says.is_other_measure(column.heading) or says.is_bit_error_rate(column.heading)
    return not is_measure and (column.is_text or column.is_like_a_setting)


def _parts_curves(column: Column, roles: Roles, is_chosen: bool) -> bool:
    """Whether a column under a heading that we do not know, such as "variant", tells curves apart."""
    x = roles.x[0]
    cells = column.filled_down() if column.is_text else column.cells
    if len(set(cells)) < 2:
        return False
    labels = [*(one.filled_down() for one in roles.names), *(one.cells for one in roles.settings), x.cells]
    tells_points_apart = _count_distinct([*labels, cells]) > _count_distinct(labels)
    is_before_x = column.place < x.place
    if len(set(cells)) == len(cells):
        if is_before_x and not tells_points_apart and not is_chosen and not roles.names:
            raise InputError(
                f"{column.title} differs on every row, so each may be a curve of its own; "
                "try heading it name if so, and else note"
            )
        return tells_points_apart and (is_before_x or len(set(x.cells)) == 1)
    if tells_points_apart or _runs_overlap(cells, x):
        return True
    if not column.is_text or _is_flag(column):
        return is_before_x and not roles.names
    return not roles.names and (all(column.cells) or column.place < roles.curves[0].place)


def _count_distinct(columns: Sequence[list[str]]) -> int:
    return len(set(zip(*columns, strict=True)))


def _runs_overlap(cells: list[str], x: Column) -> bool:
    """Whether each value has one run of rows, and those would zigzag if they were drawn as one curve."""
    runs = [
        [cell for _, cell in run] for _, run in groupby(zip(cells, x.cells, strict=True), lambda one: one[0])
    ]
    return len(runs) == len(set(cells)) and are_interleaved([x.number(cell) for cell in run] for run in runs)


def are_interleaved(runs: Iterable[Iterable[Fraction | None]]) -> bool:
    """Whether runs of x values are each in order, as curves are written, and two of them overlap."""
    known = [[x for x in run if x is not None] for run in runs]
    if not all(len(run) > 1 and run in (sorted(run), sorted(run, reverse=True)) for run in known):
        return False
    return any(max(first) > min(second) for first, second in pairwise(sorted(known, key=min)))
