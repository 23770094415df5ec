"""`Store.table`, and what `Store.dataset` says when it is empty."""

import pandas as pd
import pytest

from oacdist import Code, OacdistWarning, Store, error_limits, error_rates
from oacdist.simulation.schemes.overlapped import Overlapped
from tests.store.support import computed, fill, job_of, jobs_of

POINTS = {"crossover": ["1/30", 0.1], "paths": 4, "max_errors": 5, "max_frames": 100}
SEED = 2**64 - 1


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("table")
    swept = {"tail": [0, 4], "scheme": ["overlapped", "polar"], "seed": [1, SEED]}
    fill(folder, [*jobs_of("1/2", 16, "fer,limits", **swept, **POINTS), *jobs_of("golden", 100, "soft")])
    return Store(folder)


def test_each_point_has_one_row_with_its_parameters_and_its_counts(store):
    table = store.table()
    assert isinstance(table, pd.DataFrame) and table.method.value_counts().to_dict() == {
        "fer": 12,
        "limits": 2,
    }
    for row in table[table.method == "fer"].itertuples():
        code = Code(row.rate, row.n, tail=0 if row.scheme == "polar" else row.tail)
        keys = POINTS | {"crossover": row.crossover, "scheme": row.scheme, "seed": row.seed}
        point = computed(job := job_of(code.rate, code.n, "fer", **code.keywords, **keys))
        assert (row.frames, row.fer) == (point.frames.item(), job.served(point).fer.item())
    assert table[table.scheme != "overlapped"]["tail"].isna().all()
    limits = error_limits("1/2", 16, crossover=POINTS["crossover"])
    assert table.converse.dropna().tolist() == limits.converse.values.tolist()


def test_whole_numbers_stay_exact_beside_rows_that_lack_them(store):
    table = store.table()
    assert (str(table.frames.dtype), set(table.seed.dropna())) == ("Int64", {1, SEED})
    active = store.table(methods="soft").active.tolist()
    assert active == computed(job_of("golden", 100, "soft")).active.values.tolist() and max(active) > 2**64


def test_it_takes_the_filters_of_a_dataset(store):
    chosen = store.table(Code("1/2", 16, tail=4), methods="fer", crossover=0.1, pool=True, max_errors=3)
    assert chosen[["scheme", "seed", "frame_errors"]].values.tolist() == [
        [scheme, f"1 {SEED}", 6] for scheme in ("polar", "overlapped")
    ]
    assert store.table(n=100, max_d=2).d.tolist() == [0, 1, 2]
    with pytest.raises(TypeError, match="did you mean 'tail'"):
        store.table(tails=4)
    with pytest.warns(OacdistWarning, match="the table is empty.* n = 100"):
        assert store.table(n=77).empty


def test_a_place_with_no_store_gives_an_empty_table(folder):
    assert Store(folder).table().empty


@pytest.mark.parametrize(
    ("methods", "keys", "held"),
    [
        ("exact", {"tail": [2, 4]}, "tail = 2, 4"),
        ("exact", {"register": 8}, "register = 8"),
        ("fer", {"tail": 2, **POINTS}, "tail = 2"),
    ],
)
def test_an_empty_dataset_says_what_the_store_holds_and_how_to_ask(folder, methods, keys, held):
    fill(folder, jobs_of("3/4", 12, methods, **keys))
    axis = held.split()[0]
    with pytest.warns(OacdistWarning, match=f'holds {held}; try {axis}="all"'):
        assert not Store(folder).dataset().data_vars
    assert Store(folder).dataset(**{axis: "all"}).data_vars


def test_so_does_that_of_a_store_whose_results_fit_no_dataset(folder):
    fill(folder, jobs_of("1/2", 6, "cosets"))
    with pytest.warns(OacdistWarning, match="holds methods = cosets"):
        Store(folder).dataset()


def test_schemes_that_differ_in_a_key_make_its_dimension():
    both = error_rates("1/2", 16, scheme=[Overlapped(paths) for paths in (1, 4)], crossover=0.1, max_errors=5)
    listed = error_rates("1/2", 16, paths=[1, 4], crossover=0.1, max_errors=5)
    assert both.frames.sel(scheme="overlapped", drop=True).equals(listed.frames)
