"""Reading keys into a selection or into one grid of a sweep, and checking that a grid can be run."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from oacdist.amounts import counted
from oacdist.codes.axes import ALL, AXES
from oacdist.codes.profile import DoesNotFitError
from oacdist.errors import InputError, OacdistWarning, warn
from oacdist.limits import MAX_CELLS
from oacdist.quantities.catalogue import OPTIONS_OF, POINT_METHODS, SCALAR_METHODS, SPECTRUM_METHODS
from oacdist.quantities.job import Job
from oacdist.quantities.options import OPTION_AXES
from oacdist.simulation.channels import CHANNEL_KEYS
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.parts import Part, is_built_in
from oacdist.store.selection import Choices, Selection
from oacdist.sweeps import keys
from oacdist.sweeps.experiments import MissingClassError, channels_of, pattern_of, schemes_of
from oacdist.sweeps.keys import KEYS
from oacdist.sweeps.own_classes import check_together
from oacdist.sweeps.question import Question
from oacdist.sweeps.ranges import is_list, read_rates


class LeftOutWarning(OacdistWarning):
    """Some combinations of a sweep's values make no code."""


def read_selection(**values: object) -> Selection:
    """A choice among a store's results. None stands for all that there are; of the methods, all spectra."""
    if unknown := values.keys() - keys.names("axis", "methods", "option", "view"):
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    given = {name: KEYS[name].read(values[name]) for name in KEYS if values.get(name) is not None}
    options = {name: given[name] for name in keys.names("option") if name in given}
    wishes = {key: options[key] for key in ("channel", "scheme") if options.get(key)}
    patterns = [pattern_of(wish, key) for key, named in wishes.items() for wish in named]
    for key in wishes:
        del options[key]
    # Of a channel or a scheme, the options keep only the name or the level.
    for name in (*CHANNEL_KEYS, "scheme"):
        if named := [value for pattern in patterns for value in pattern.get(name, ())]:
            options[name] = tuple(dict.fromkeys([*options.get(name, ()), *named]))
    swept = {name: chosen for name, chosen in options.items() if not KEYS[name].picks_a_part}
    return Selection(
        _with_one_label_for_each_profile({name: given[name] for name in keys.names("axis") if name in given}),
        given.get("methods", (*SPECTRUM_METHODS, *SCALAR_METHODS)),
        {name: swept.get(name, (chosen,)) for name, chosen in options.items()},
        frozenset(name for name, chosen in swept.items() if _is_dimension(name, chosen, values.get(name))),
        given.get("pool", False),
        patterns=tuple(patterns),
    )


def _is_dimension(name: str, chosen: tuple[Any, ...], given: object) -> bool:
    """Where a channel or a scheme has fields, commas may part their values, so only its names count."""
    has_fields = isinstance(given, Mapping) or (isinstance(given, str) and "=" in given)
    return len(chosen) != 1 or (name != "channel" and not has_fields and is_list(given))


def read_spectra(also: Collection[str] = (), /, **values: object) -> Selection:
    """As `read_selection`, where only spectra over d will do, and `also` these methods."""
    selection = read_selection(**values)
    for name in selection.methods:
        if name not in (*SPECTRUM_METHODS, *SCALAR_METHODS, *also):
            raise InputError(
                f"{name} is not a spectrum over d; try shift_histogram, coset_sizes, error_rates, "
                "error_bounds, error_limits or export for it"
            )
    return selection


def read_grid(
    table: Mapping[str, object], most_cells: int, to_run: bool, question: Question | None
) -> Selection:
    values = {name: table.get(name) for name in keys.names("axis", "option", "view") if name != "r"}
    values["n"] = () if values["n"] is None else values["n"]  # so that its reader says what is missing
    values = {
        name: list(islice(one, MAX_CELLS + 1)) if isinstance(one, Iterator) else one
        for name, one in values.items()
    }
    grid = replace(
        read_selection(**values, methods=keys.read("methods", table.get("methods"))),
        is_sweep=True,
        has_default_methods=table.get("methods") is None,
    )
    for name in (name for name, chosen in {**grid.axes, **grid.options}.items() if chosen == ALL):
        plain = (axis := AXES.get(name) or OPTION_AXES[name]).plain
        advice = "a list of them" if plain is None else f"{name} = {axis.datum(plain)!r}"
        raise InputError(f"a sweep names each {name} that it wants, and cannot take all; try {advice}")
    grid = _with_parts(
        grid, keys.read("channel", values["channel"]), keys.read("scheme", values["scheme"]), to_run
    )
    if question and question.name == "least_bits":
        return grid
    # The rates come last: they are slow to read, and so are counted against what room is left.
    rates = read_rates(table.get("r"), most_cells // grid.cells)
    return replace(grid, axes=_with_one_label_for_each_profile({"r": rates, **grid.axes}))


def _with_parts(grid: Selection, channel: Any, scheme: Any, to_run: bool) -> Selection:
    """The grid with its channels and schemes as values. It then chooses just the points of those."""
    try:
        channels = channels_of(channel or (), grid.options, to_run)
        schemes = schemes_of(scheme or (), grid.options, to_run)
    except MissingClassError:
        if to_run:
            raise
        return grid
    check_together(channels, schemes)
    own: list[tuple[str, Part]] = [("channel", one) for one in channels if not isinstance(one, KeyedChannel)]
    own += [("scheme", one) for one in schemes if not is_built_in(one)]
    patterns = tuple(pattern_of(part, key) for key, part in own)
    return replace(grid, channels=channels, schemes=schemes, patterns=patterns)


def check_options(grids: Sequence[Selection]) -> None:
    """An option with no method of its kind beside it shows that a method was forgotten."""
    for grid in grids:
        for option in grid.options.keys() - {"max_d"}:  # which cuts what is returned of any method
            readers = [method for method, options in OPTIONS_OF.items() if option in options]
            # One file may serve for error rates and for their bounds, whichever methods a flag then picks.
            kin = {*readers, *POINT_METHODS} if set(readers) & set(POINT_METHODS) else set(readers)
            beside = [grid] if KEYS[option].picks_a_part else grids
            if kin.isdisjoint(method for one in beside for method in one.methods):
                raise InputError(
                    f"the key {option} applies only to {', '.join(readers)}; add {readers[0]} to the methods"
                )


def check_codes(grids: list[Selection], question: Question | None) -> list[DoesNotFitError]:
    """Refuse at once what would fail later, and return the reason for each cell that no code has."""
    if question and question.name == "least_bits":  # which has no codes yet
        return []
    if question and question.name == "threshold":  # which may have no channel yet
        grids = [replace(grid, methods=()) for grid in grids]
    misfits: list[DoesNotFitError] = []
    any_fits = False
    for grid in grids:
        codes = grid.codes(misfits)
        if shortest := next(codes, None):
            any_fits = True
            jobs = grid.jobs_of(shortest)  # it refuses an option that does not suit so short a code
            _warn_of_idle_options(grid, jobs)
        if any(AXES[name].is_optional for name in grid.axes):
            for code in {type(code.family): code for code in codes}.values():
                grid.jobs_of(code)  # and a method that does not serve a family
    if not any_fits:
        raise misfits[0]
    return misfits


def warn_of_misfits(misfits: Sequence[DoesNotFitError]) -> None:
    """A sweep over both tails and registers always has some, so this must not read like an error."""
    reason = str(misfits[0]).partition("; try")[0]
    warn(
        f"the sweep has every combination that makes a code, and leaves out {counted(len(misfits), 'cell')} "
        f"({'for example, ' * (len(misfits) > 1)}{reason})",
        LeftOutWarning,
    )


def _warn_of_idle_options(grid: Selection, jobs: Sequence[Job]) -> None:
    for name in grid.options:
        if (readers := [job for job in jobs if name in job.kind.options]) and all(
            name in job.ignored for job in readers
        ):
            warn(f"{name} makes no difference to {readers[0]}")


def _with_one_label_for_each_profile(axes: Choices) -> Choices:
    """A profile gets its codes' own spelling where they all share one, so that equal codes share a cell."""

    def label(profile: str) -> str:
        codes = list(Selection({"r": axes["r"], "n": axes["n"], "profile": (profile,)}).codes())
        own = {code.profile for code in codes}
        is_same = (
            len(own) == 1
            and list(Selection({"r": axes["r"], "n": axes["n"], "profile": tuple(own)}).codes()) == codes
        )
        return own.pop() if is_same else profile

    if not axes.keys() >= {"r", "n", "profile"} or any(axes.get("tail", ())):
        return axes
    return {**axes, "profile": tuple(dict.fromkeys(map(label, axes["profile"])))}
