"""The points of users' own classes in every output, where the classes are absent."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.io import loadmat

from oacdist import Channel, Scheme, Store, compare, error_rates, plots
from oacdist.simulation.parts import DEFINED
from oacdist.store.job_store import JobStore
from tests.export.articles import compile_in_an_article, rows
from tests.plots.support import drawn, legend, titles
from tests.store.support import computed, fill, jobs_of

CHANNEL, SCHEME, MODE = "=1+1 ../$x_%", r"[b]<i>\in$x^$&#", "@SUM(A1)"
RULE = {"max_errors": 6, "max_frames": 60}


def classes():
    @dataclass(frozen=True)
    class Flips(Channel):
        floor: float
        Peak: float
        name = CHANNEL

        def transmit(self, words, uniform):
            return words ^ (uniform[..., 0] < self.floor + self.Peak)

        def llr(self, side):
            return 2.0 - 4.0 * side

    @dataclass(frozen=True)
    class Quiet(Channel):
        name = "tail"
        transmit, llr = (lambda self, words, uniform: words ^ (uniform[..., 0] < 0.1)), Flips.llr

    @dataclass(frozen=True)
    class Head(Scheme):
        """It sends the first symbols as they are."""

        end: int
        ε: bool = True
        mode: str = MODE
        name = SCHEME

        def encode(self, code, words):
            return words[:, : self.end]

        def decode(self, code, bits, received):
            return np.hstack([bits[:, : self.end], received.side[:, self.end :]])

    return Flips, Quiet, Head


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A store that has been through a merge, and the error rate of each point on its first channel."""
    parent, (flips, quiet, head) = tmp_path_factory.mktemp("own"), classes()
    schemes = ["overlapped", head(2), head(8)]
    points = jobs_of("1/2", 16, "fer", channel=[flips(0.01, 0.05), flips(0.01, 0.1)], scheme=schemes, **RULE)
    others = [
        *jobs_of("1/2", 16, "fer", channel=quiet(), scheme=schemes, **RULE),
        *jobs_of("1/2", 16, "fer,limits", crossover=0.1, **RULE),
    ]
    fill(parent / "first", [*points, *others])
    rates = {
        (job.settings["scheme"], job.settings.get("end"), float(job.settings["Peak"])): job.served(
            computed(job)
        ).fer.item()
        for job in points
    }
    for name in (CHANNEL, SCHEME, "tail"):
        del DEFINED[name]
    store = Store(parent / "merged")
    assert store.merge(parent / "first").copied == 11 and store.verify().problems == []
    return store, rates


def of_flips(records):
    def whole(value):
        return None if value is None or value == "" or value != value else int(value)

    return {(one["scheme"], whole(one.get("end")), float(one["Peak"])): float(one["fer"]) for one in records}


def test_fields_are_dimensions_and_a_scheme_that_lacks_one_is_repeated_along_it():
    flips, _, head = classes()
    channels = [flips(0.01, 0.05), flips(0.01, 0.1)]
    found = error_rates("1/2", 16, channel=channels, scheme=["overlapped", head(2), head(8)], **RULE)
    assert (found.fer.dims, found.frames.dtype) == (("scheme", "end", "Peak"), np.int64)
    alone = error_rates("1/2", 16, channel=channels[1], scheme=head(8), **RULE)
    assert found.frames.sel(scheme=SCHEME, end=8, Peak=0.1).item() == alone.frames.item()
    assert (alone.attrs["end"], alone.attrs["Peak"], alone.attrs["channel"]) == (8, 0.1, CHANNEL)
    ours = found.fer.sel(scheme="overlapped")
    assert ours.sel(end=2, drop=True).equals(ours.sel(end=8, drop=True))
    figure = plots.fer(found)
    assert [x for x, _ in drawn(figure.axes[0])] == [[0.05, 0.1]] * 3 and figure.axes[
        0
    ].get_xlabel() == "Peak"


def test_a_table_a_dataset_and_a_comparison_take_a_field_as_a_filter(stored):
    store, rates = stored
    assert (
        of_flips(store.table(floor=0.01).astype(object).replace({np.nan: None}).to_dict("records")) == rates
    )
    assert store.table(Peak=0.1, end=[8]).fer.tolist() == [
        rates[SCHEME, 8, 0.1],
        rates["overlapped", None, 0.1],
    ]
    dataset = store.dataset(methods="fer", scheme="all", Peak=0.05)
    assert dataset.fer.sel(scheme=SCHEME).values.ravel().tolist() == [
        rates[SCHEME, end, 0.05] for end in (2, 8)
    ]
    ranked = compare(store, Peak=0.1, timing=0)
    assert ranked.fer.values.tolist() == sorted(rate for key, rate in rates.items() if key[2] == 0.1)
    assert len(store.remove(end=8, dry_run=True).jobs) == 3
    with pytest.raises(TypeError, match="did you mean 'floor'"):
        store.table(flor=0.01)


def test_the_commands_print_each_name_as_it_is(stored, oacdist):
    store, rates = stored
    for command in ("show", "status", "compare"):
        done = oacdist(f"{command} {store.location}")
        assert done.status == 0 and all(name in done.out for name in (CHANNEL, SCHEME, MODE, "ε")), command
        assert "revision" not in done.out and "_fields" not in done.out
    assert "is not at hand" in done.err
    records = json.loads(oacdist(f"compare {store.location} --timing 0 --json").out)
    assert of_flips(one for one in records if one["channel"] == CHANNEL) == rates


def test_each_format_has_every_point_and_keeps_the_names_as_text(stored, tmp_path):
    store, rates = stored

    def export(name, **keys):
        return store.export(tmp_path / name, floor=0.01, **keys)

    lines = list(csv.DictReader(export("a.csv").read_text().splitlines()))
    assert of_flips(lines) == rates
    assert {(one["channel"], one["mode"]) for one in lines} == {
        (f"'{CHANNEL}", f"'{MODE}"),
        (f"'{CHANNEL}", ""),
    }
    cells = json.loads(export("a.json").read_text())["cells"]
    assert (
        of_flips(one | {"Peak": one["Peak"][i], "fer": one["fer"][i]} for one in cells for i in (0, 1))
        == rates
    )
    mat = loadmat(export("a.mat"), squeeze_me=True)
    names = {name: valid for valid, name in mat["renamed_columns"]}
    assert names == {"end": "xend", "ε": "x_"}
    columns = {name: mat[names.get(name, name)] for name in ("scheme", "end", "Peak", "fer")}
    assert (
        of_flips(dict(zip(columns, one, strict=True)) for one in zip(*columns.values(), strict=True)) == rates
    )
    for name, engine in (("a.nc", "h5netcdf"), ("a.zarr", "zarr")):
        with xr.open_datatree(export(name), engine=engine) as tree:
            assert (tree.fer.channel, len(tree.children)) == (CHANNEL, 3)
            assert tree.fer.sel(scheme=SCHEME, end=2, Peak=0.1).item() == rates[SCHEME, 2, 0.1]
            assert len(drawn(plots.fer(tree.to_dataset()).axes[0])) == 3


def test_latex_takes_the_names_for_text(stored, tmp_path):
    store, _ = stored
    journal = store.export(tmp_path / "a.tex", floor=0.01, format="journal").read_text()
    compare(store, timing=0, out=tmp_path / "b.tex", digits=2)
    assert r"\textbackslash{}in\$x" in journal and len(rows(journal)) == 7
    compile_in_an_article([journal, (tmp_path / "b.tex").read_text()], tmp_path)
    assert r"=1+1 ../\$x\_\%" in store.export(tmp_path / "c.tex").read_text()


def test_each_channel_has_a_panel_and_any_field_can_lie_along_x(stored, oacdist, monkeypatch):
    store, rates = stored
    figures, save = [], plots.save
    monkeypatch.setattr(
        plots, "save", lambda one, *more, **keys: figures.append(one) or save(one, *more, **keys)
    )
    assert oacdist(f"plot fer {store.location} -m fer --out a.svg").status == 0
    assert [axes.get_xlabel().split()[0] for axes in figures[0].axes] == ["crossover", "Peak", "channel"]
    assert CHANNEL.replace("$", r"\$") in titles(figures[0])[1]
    assert any(name.startswith(SCHEME.replace("$", r"\$")) for name in legend(figures[0]))
    assert "<i>" not in Path("a.svg").read_text().partition("</metadata>")[0]
    dataset = store.dataset(methods="fer", scheme="all", Peak=0.1)
    *_, own = sorted(drawn(plots.fer(dataset, against="end").axes[0]), key=lambda line: -len(line[0]))
    assert own == [[2, 8], [rates[SCHEME, end, 0.1] for end in (2, 8)]]


def test_a_cube_has_a_group_for_each_further_channel(stored):
    store, rates = stored
    with xr.open_datatree(JobStore(store.location).snapshot(), engine="zarr") as cube:
        (flips,) = (group for name, group in cube.children.items() if name != "channel-tail")
        assert "crossover" in cube.fer.dims and "channel" in cube["channel-tail"].fer.dims
        assert flips.fer.sel(scheme=SCHEME, end=8, Peak=0.05).item() == rates[SCHEME, 8, 0.05]


def test_revisions_and_fields_of_two_types_stay_apart(folder, oacdist):
    _, _, head = classes()

    @dataclass(frozen=True)
    class Later(head):
        mode: int = 3
        name, revision = SCHEME, 2

    for scheme in (head(2), Later(2)):
        fill(folder, jobs_of("1/2", 16, "fer", crossover=0.1, scheme=scheme, **RULE))
    del DEFINED[SCHEME]
    dataset = Store(folder).dataset()
    assert (dataset.scheme_revision.values.tolist(), dataset["mode"].values.tolist()) == ([1, 2], ["3", MODE])
    assert oacdist(f"show {folder}").out.count("scheme_revision = 2") == 1
    assert xr.open_zarr(JobStore(folder).snapshot()).fer.count() == 2
    assert sum("scheme_revision" in name for name in legend(plots.fer(dataset))) == 2
