"""A store of results, from Python."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import pandas as pd
import xarray as xr

from oacdist.aliases import MethodsLike, PathLike, RateLike, RatesLike, WholeLike, WholesLike
from oacdist.amounts import counted
from oacdist.api.calls import code_and_rest, lists_keys, may_take_code, method_takes_code, refuse_repeats
from oacdist.codes.axes import AXES, axes_of, values_of
from oacdist.codes.code import Code, CodeKeys
from oacdist.codes.display import html_table
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, warn
from oacdist.export.booktabs import read_digits
from oacdist.export.extract import of_first_kind
from oacdist.export.frame import frame_of
from oacdist.export.target import export
from oacdist.quantities.catalogue import METHODS, POINT_METHODS
from oacdist.quantities.job import Job
from oacdist.quantities.labels import labelled_array
from oacdist.store.code_spectra import read_cell
from oacdist.store.job_store import JobStore, warn_of
from oacdist.store.maintenance.garbage import KEEP_HOURS, Garbage, collect
from oacdist.store.maintenance.merge import Merged, merge
from oacdist.store.maintenance.removal import Removed, remove
from oacdist.store.maintenance.status import Status, status_of
from oacdist.store.maintenance.verify import Verdict, verify
from oacdist.store.nearby import nearby, too_late, unnamed_axes
from oacdist.store.parameters import without
from oacdist.store.readings import chosen_rows
from oacdist.store.selection import Selection
from oacdist.sweeps.grids import read_selection, read_spectra
from oacdist.sweeps.keys import Choice, Options, names
from oacdist.sweeps.ranges import with_known_rates
from oacdist.sweeps.readers import read_distances, read_time
from oacdist.sweeps.stored_fields import with_fields
from oacdist.sweeps.sweep_file import read_sweep_file

_LISTED = 12  # values of an axis, in a notebook


class CellKeys(CodeKeys, Options, total=False):
    """The keywords of `Code`, and the options that choose among its results."""


class Store:
    """The results in a folder or at s3://bucket/prefix. Every call sees what is there at that moment.

    Opening writes nothing, and a place that has no store yet reads as empty.

    Args:
        location: The store. The path of a cube stands for the results that it holds.
        as_of: A day or a moment in UTC, such as "2026-03-01": read only what had been computed by then.

    >>> import tempfile, oacdist
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = oacdist.sweep(r="1/2", n=4, methods="exact", store=folder)
    ...     Store(folder).hds("1/2", 4).pairs.values.tolist()
    [16, 20, 28, 12, 6]
    """

    def __init__(self, location: PathLike, *, as_of: str | date | None = None) -> None:
        self._store = JobStore(location, as_of=None if as_of is None else read_time(as_of))

    @property
    def location(self) -> str:
        return self._store.location

    @may_take_code
    @lists_keys(takes_fields=True)
    def dataset(
        self,
        r: RatesLike | Code | None = None,
        n: WholesLike | None = None,
        methods: MethodsLike | None = None,
        max_d: WholeLike | None = None,
        **options: Unpack[Choice],
    ) -> xr.Dataset:
        """Results as labelled arrays over r and n, with NaN for what is not computed.

        Spectra lie over d too, and error rates, bounds and limits over their channel. Exact counts would not
        fit its floats: `hds` and `export` give those.

        Args:
            r: The rates, or one `Code`. By default, as for every argument, all that there are.
            n: The lengths.
            methods: By default the spectra; or the error rates, bounds and limits if there is no spectrum.
            max_d: The largest distance that is wanted.
            **options: Any other axis or option of a sweep, or "all" of it. An axis adds its dimension, and
                without it the plain codes are meant. An option adds its dimension if it is a list.
                `pool=True` joins seeds. A field of a stored channel or scheme is a keyword too.
        """
        chosen = self._chosen(
            r, partial(read_spectra, POINT_METHODS), n=n, methods=methods, max_d=max_d, **options
        )
        tried = [chosen, replace(chosen, methods=POINT_METHODS)] if methods is None else [chosen]
        empty = []
        for selection in tried:
            if (dataset := self._store.dataset(selection)).data_vars:
                return dataset
            empty.append(dataset)
        inventory = self._store.readable()
        if advice := next(filter(None, (unnamed_axes(inventory, one) for one in tried)), None):
            warn(f"the dataset is empty: {advice}")
        elif inventory.current() and methods is None and not (chosen.axes or chosen.options):
            warn(f"the dataset is empty: {nearby(inventory, chosen)}; try `table`, `export` or `status`")
        return empty[0]

    @may_take_code
    @lists_keys(takes_fields=True)
    def table(
        self,
        r: RatesLike | Code | None = None,
        n: WholesLike | None = None,
        methods: MethodsLike | None = None,
        max_d: WholeLike | None = None,
        **options: Unpack[Choice],
    ) -> pd.DataFrame:
        """Results as a pandas DataFrame, with a row for each point and a column for each parameter.

        A row has no value of a parameter on which it does not depend: a polar code has no tail. Counts stay
        exact. A spectrum has a row for each distance.

        Args:
            r: The rates, or one `Code`. By default, as for every argument, all that there are.
            n: The lengths.
            methods: By default the error rates, bounds and limits; or the spectra if there is none of those.
            max_d: The largest distance that is wanted.
            **options: Any other axis, option or field, as a filter. `pool=True` joins seeds.

        >>> import tempfile, oacdist
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = oacdist.error_rates("1/2", 12, crossover=[0.1, 0.2], max_errors=5, store=folder)
        ...     Store(folder).table()[["scheme", "crossover", "frame_errors"]].values.tolist()
        [['overlapped', 0.1, 5], ['overlapped', 0.2, 5]]
        """
        spectra = self._chosen(r, n=n, methods=methods, max_d=max_d, **options)
        inventory = self._store.readable()
        for chosen in [replace(spectra, methods=POINT_METHODS), spectra] if methods is None else [spectra]:
            table = chosen_rows(inventory, [chosen])
            warn_of(inventory.problems.values(), chosen)
            if table:
                break
        if not table and (inventory.current() or inventory.later):
            warn(f"the table is empty: {too_late(inventory, chosen) or nearby(inventory, chosen)}")
        return frame_of(replace(table, named=table.named | {"scheme"}))

    @method_takes_code
    @lists_keys()
    def hds(
        self,
        r: RateLike,
        n: WholeLike,
        methods: MethodsLike | None = None,
        max_d: WholeLike | None = None,
        **options: Unpack[CellKeys],
    ) -> xr.Dataset:
        """One code's spectra as `oacdist.hds` returns them, with exact integers; by default, all held."""
        code, others = self._code(r, n, options)
        wanted = read_spectra(methods=methods, max_d=max_d, **others)
        return read_cell(self._store, code, wanted, every_method=methods is not None)

    @method_takes_code
    @lists_keys()
    def shift_histogram(
        self, r: RateLike, n: WholeLike, positions: WholesLike | None = None, **keys: Unpack[CodeKeys]
    ) -> xr.DataArray:
        """As `oacdist.shift_histogram` returns it."""
        (job,) = read_selection(methods="histogram", positions=positions).jobs_of(self._code(r, n, keys)[0])
        return labelled_array(self._store.read(job), job.code)

    @method_takes_code
    @lists_keys()
    def coset_sizes(self, r: RateLike, n: WholeLike, **keys: Unpack[CodeKeys]) -> xr.DataArray:
        """As `oacdist.coset_sizes` returns them."""
        job = Job.for_method("cosets", self._code(r, n, keys)[0])
        return labelled_array(self._store.read(job), job.code)

    def status(self, sweep_file: PathLike | None = None) -> Status:
        """The state and the provenance of each job in the store, or of each job in a sweep file."""
        sweep = None if sweep_file is None else read_sweep_file(sweep_file)
        return status_of(self._store, sweep.jobs() if sweep and not sweep.question else None)

    def verify(self, set_aside: bool = False) -> Verdict:
        """Check every checksum and invariant. With `set_aside`, move what fails, for a rerun to replace."""
        return verify(self._store, set_aside)

    def merge(self, source: "Store | PathLike") -> Merged:
        """Copy another store's results into this one. If the two disagree, nothing is copied."""
        return merge(source._store if isinstance(source, Store) else JobStore(source), self._store)

    @lists_keys(takes_fields=True)
    def remove(
        self,
        r: RatesLike | Code | None = None,
        n: WholesLike | None = None,
        methods: MethodsLike | None = None,
        max_d: WholeLike | None = None,
        *,
        version: str | None = None,
        dry_run: bool = False,
        **options: Unpack[Choice],
    ) -> Removed:
        """Move a choice of results to the store's aside/, so that a sweep computes them anew.

        At least one argument must choose. Nothing is destroyed.

        Args:
            r: The rates, or one `Code`.
            n: The lengths.
            methods: The methods.
            max_d: It chooses the partial spectra that stop there.
            version: It chooses what that version of oacdist computed.
            dry_run: Only say what would move.
            **options: Any other axis or option.
        """
        named = list(METHODS) if methods is None else methods
        chosen = self._chosen(r, n=n, methods=named, max_d=max_d, **options)
        if version is None and methods is None and not (chosen.axes or chosen.options):
            raise InputError(
                "say which results to remove, by at least one filter; try -r 1/2 -n 20 --methods exact"
            )
        return remove(self._store, chosen, version, dry_run)

    def gc(self, dry_run: bool = False, keep_hours: float = KEEP_HOURS) -> list[Garbage]:
        """Remove orphans, spent checkpoints, and cubes that were superseded more than `keep_hours` ago."""
        return collect(self._store, dry_run, keep_hours)

    @lists_keys(takes_fields=True)
    def export(
        self,
        path: PathLike,
        r: RatesLike | Code | None = None,
        n: WholesLike | None = None,
        methods: MethodsLike | None = None,
        max_d: WholeLike | None = None,
        *,
        d: WholesLike | None = None,
        format: str | None = None,
        digits: WholeLike | None = None,
        without: MethodsLike | None = None,
        overwrite: bool = False,
        **options: Unpack[Choice],
    ) -> Path:
        """Write a choice of results to a file of their own, and return its path.

        Args:
            path: The file.
            r: The rates, or one `Code`. By default, as for every filter, all that there are.
            n: The lengths.
            methods: By default the spectra; or the error rates, bounds and limits if there is no spectrum.
            max_d: The largest distance that is wanted.
            d: The distances of a table.
            format: zarr, netcdf, csv, json, latex, journal or mat; by default, as the suffix says. A
                journal's is a LaTeX table fit to print.
            digits: The significant digits of a journal's table, by default 4, or fewer if that makes it fit.
            without: Values or settings to leave out, such as "union" or "seed".
            overwrite: Replace the file if it exists.
            **options: Any other axis or option, as a filter.
        """
        named = list(METHODS) if methods is None else methods
        chosen = [self._chosen(r, n=n, methods=named, max_d=max_d, **options)]
        if methods is None:
            chosen = of_first_kind(self._store, chosen)
        return export(
            self._store, chosen, path, format, overwrite, read_distances(d), read_digits(digits), without
        )

    def __repr__(self) -> str:
        return f"Store({self.location!r})"

    def _repr_html_(self) -> str:
        jobs = [job for job, _ in self._store.inventory()]
        rows: dict[str, object] = {}
        for axis in axes_of(job.code for job in jobs) if jobs else ():
            values = list(
                map(axis.text, axis.arranged(values_of(job.code, [axis.name])[axis.name] for job in jobs))
            )
            shown = values if len(values) <= _LISTED else [*values[: _LISTED - 1], "...", values[-1]]
            rows[axis.name] = ("; " if axis.name == "profile" else ", ").join(map(str, shown))
        methods = Counter(", ".join(job.methods) for job in sorted(jobs, key=Job.order))
        rows |= {names: counted(number, "result") for names, number in methods.items()}
        return html_table(f"Store {Path(self.location).name}: {counted(len(jobs), 'result')}", rows)

    def _chosen(
        self, r: object, read: Callable[..., Selection] = read_selection, /, **keys: object
    ) -> Selection:
        """Read a choice of results. A keyword that is no key may be a field of a stored class."""
        if isinstance(r, Code):
            refuse_repeats(keys)
        keys |= values_of(r, AXES) if isinstance(r, Code) else {"r": with_known_rates(r, self._store.rates)}
        fields = without(keys, *names("axis", "methods", "option", "view"))
        chosen = read(**without(keys, *fields))
        return with_fields(chosen, fields, self._store.inventory().current()) if fields else chosen

    def _code(self, r: RateLike, n: WholeLike, keys: object) -> tuple[Code, dict[str, Any]]:
        known = with_known_rates(r, self._store.rates) or []
        return code_and_rest(known[0] if len(known) == 1 and isinstance(known[0], Rate) else r, n, keys)
