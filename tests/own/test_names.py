"""How classes and their fields are named, found and stored."""

import json
import subprocess
import sys
from dataclasses import dataclass, make_dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import oacdist
from oacdist import Channel, InputError, Scheme, Store
from oacdist.quantities.job import Job
from oacdist.sweeps.sweep import Sweep
from tests.own import example


def jobs(**keys):
    return list(Sweep.from_values("1/2", 16, "fer", **keys).jobs(with_store=False))


def scheme_with(field, kind=int, default=1, name="mine"):
    return make_dataclass(
        "Mine", [(field, kind, default)], bases=(Scheme,), namespace={"name": name}, frozen=True
    )


@pytest.mark.parametrize(
    "field",
    [
        "n",
        "paths",
        "crossover",
        "seed",
        "fer",
        "frames",
        "rate",
        "d",
        "tail",
        "store",
        "channel",
        "x_label",
        "revision",
        "decode",
    ],
)
def test_a_field_with_one_of_our_names_is_refused(field):
    with pytest.raises(InputError, match=f"field {field}.*another"):
        jobs(crossover=0.1, scheme=scheme_with(field)())


@pytest.mark.parametrize("name", ["polar", "Crossover", "all", "", "two\nlines", "x" * 61, None])
def test_a_name_is_text_of_ones_own(name):
    with pytest.raises(InputError, match='try name = "'):
        jobs(crossover=0.1, scheme=scheme_with("rounds", name=name)())


@pytest.mark.parametrize(
    ("kind", "value"), [(int, 2.5), (float, np.nan), (float, None), (tuple, (1, 2)), (bool, 1)]
)
def test_a_value_that_cannot_label_a_point_is_refused(kind, value):
    with pytest.raises(InputError, match="the field x of Mine must be"):
        jobs(crossover=0.1, scheme=scheme_with("x", kind, value)())


def test_what_would_give_two_things_one_name_is_refused():
    Erasures, Peeling = example.classes()

    class Hidden(Scheme):
        name = "hidden"

        def __init__(self, rounds):
            self.rounds = rounds

    for keys, message in [
        ({"channel": Erasures(0.1), "scheme": scheme_with("erased", float)()}, "both have a field erased"),
        ({"crossover": 0.1, "scheme": [Peeling(), scheme_with("rounds", str, "a")()]}, "and as a text"),
        ({"crossover": 0.1, "scheme": [Peeling(), example.classes()[1](3)]}, "two classes"),
        ({"crossover": 0.1, "scheme": Hidden(3)}, "try @dataclass"),
        ({"crossover": 0.1, "scheme": Peeling}, r"try an instance, as in Peeling\("),
        ({"crossover": 0.1, "channel": Erasures(0.1)}, "two channels"),
        ({"channel": Peeling()}, "unknown channel"),
        ({"channel": "erasures"}, "needs a value for erased"),
        ({"channel": "erasures erase=0.1"}, "did you mean 'erased'"),
        ({"channel": "erasures erased=__import__('os')"}, "must be a number"),
        ({"channel": "erasures erased=0.1 erased=0.2"}, "each of its fields once"),
        ({"crossover": 0.1, "scheme": "os.system"}, "add --plugin"),
        ({"crossover": 0.1, "bias": 0.2, "scheme": Peeling()}, "does not apply to"),
    ]:
        with pytest.raises(InputError, match=message):
            jobs(**keys)


def test_one_point_has_one_name_however_it_is_written():
    Erasures, Peeling = example.classes()
    ways = [
        (Erasures(0.3), Peeling()),
        (Erasures(0.1 + 0.2), Peeling(np.int64(10))),
        (Erasures(Fraction(3, 10)), Peeling(10.0)),
        ("erasures erased = 3/10", "peeling"),
        ({"name": "erasures", "erased": ["0.3"]}, ["peeling rounds=10"]),
    ]
    found = [job for channel, scheme in ways for job in jobs(channel=channel, scheme=scheme)]
    assert len(found) == len(ways) and len({job.key for job in found}) == 1
    assert {repr((job.request.channel, job.request.scheme)) for job in found} == {
        "(Erasures(erased=0.3), Peeling(rounds=10))"
    }


def test_a_stored_definition_gives_its_job_back_without_the_class():
    @dataclass(frozen=True)
    class Odd(Channel):
        rule: str
        soft: bool
        zeta: float
        alpha: int
        name, revision = "50% $odd$, {x}_", 3

    Mine = scheme_with("text", str, "0.5")
    Mine.takes_only_bits = True
    channel = '50% $odd$, {x}_ rule="a b",c soft=true zeta=1/3 alpha=-2:0:2'
    found = jobs(channel=channel, scheme=Mine(), tail=[0, 2])
    assert len(found) == 4 and found[0].request.channel == Odd("a b", True, 1 / 3, -2)
    for job in found:
        read = Job.from_definition(json.loads(json.dumps(job.definition, sort_keys=True)))
        assert (read, read.key, read.channel, read.ignored) == (job, job.key, "zeta", job.ignored)
        assert repr(read.algorithm()) == repr(job.algorithm())
        assert not isinstance(read.request.channel, Odd) and read.with_classes([Odd]) is None
        assert read.with_classes([Odd, Mine]).request.channel == job.request.channel


SWEEP_FILE = """
r = "1/2"
n = 32
methods = "fer"
channel = "erasures erased=0.3,0.4"
scheme = ["polar", { name = "peeling", rounds = [2, 20] }]
max_errors = 5
"""


def in_new_process(folder, *lines):
    program = "import shlex, sys; from oacdist.cli import main\n"
    program += "for one in sys.argv[1:]: print('->', main(shlex.split(one)))"
    done = subprocess.run([sys.executable, "-c", program, *lines], cwd=folder, capture_output=True, text=True)
    return [int(line[3:]) for line in done.stdout.splitlines() if line.startswith("-> ")], done


def test_neither_a_store_nor_a_sweep_file_imports_anything(oacdist, tmp_path):
    Path("sweep.toml").write_text(SWEEP_FILE)
    example.write(tmp_path)
    assert oacdist("run sweep.toml --plugin mine.py").status == 0
    for name in ("mine", "erasures", "peeling", "oacdist_plugin_0"):
        Path(f"{name}.py").write_text("open('imported', 'w')")
    Path("with.toml").write_text(SWEEP_FILE + 'plugin = "mine.py"')
    reading = [
        "show results",
        "show sweep.toml",
        "plot fer results",
        "export results all.csv",
        "verify results",
    ]
    reading += ["merge results copy", "compare copy", "status copy"]
    statuses, done = in_new_process(tmp_path, *reading, "run sweep.toml", "run with.toml")
    assert statuses == [0] * len(reading) + [2, 2], done.stderr
    assert done.stderr.count("--plugin") >= 2 and not Path("imported").exists()
    assert len(Store("copy").status().jobs) == 6 and "rounds" in Path("all.csv").read_text().splitlines()[0]


@pytest.mark.slow
def test_a_package_offers_its_classes_by_an_entry_point(tmp_path):
    example.write(tmp_path)
    (metadata := tmp_path / "my_lab-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: my-lab\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[oacdist.plugins]\nlab = mine\nbroken = no_such_module\n")
    (tmp_path / "sweep.toml").write_text(SWEEP_FILE)
    statuses, done = in_new_process(tmp_path, "run sweep.toml")
    assert statuses == [0] and "broken cannot be loaded" in done.stderr, done.stderr
    assert len(Store(tmp_path / "results").status().jobs) == 6


def test_a_plugin_takes_its_neighbours_and_its_caches_along(oacdist, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("lab_tools.py").write_text(
        "from functools import cache\n@cache\ndef count(k):\n    return k and 1 + count(k - 1)\n"
    )
    source = example.SOURCE.replace("range(self.rounds)", "range(lab_tools.count(self.rounds))")
    example.write(
        tmp_path, f"import lab_tools, os\n{source}\nos.remove('lab_tools.py'); os.remove('mine.py')"
    )
    done = oacdist(f"run -r 1/2 -n 32 -m fer --max-errors 5 --plugin mine.py {example.FLAGS}")
    del sys.modules["lab_tools"]
    assert done.status == 0, done.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "there is no file"),
        ("x = 1", "defines no channel"),
        ("x = (", "SyntaxError"),
        ("1 / 0", "line 1"),
    ],
)
def test_a_plugin_that_cannot_be_used_says_why(oacdist, text, message, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    if text:
        Path("mine.py").write_text(text)
    done = oacdist("plan -r 1/2 -n 8 --plugin mine.py")
    assert done.status == 2 and message in done.err and "plugins.py" not in done.err


def test_channels_and_schemes_are_public_and_ours_are_among_them():
    (job,) = jobs(crossover=0.1)
    assert isinstance(job.request.channel, oacdist.Channel) and isinstance(job.request.scheme, oacdist.Scheme)
