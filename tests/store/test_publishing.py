"""Publishing, comparing and serving: which results agree, and which stand in for others."""

import hashlib

import numpy as np
import pytest
import xarray as xr

from oacdist import InputError, Store
from oacdist.quantities.job import Job
from oacdist.store.errors import ConflictError, DamageError
from oacdist.store.job_store import JobStore
from oacdist.store.records import Record
from oacdist.store.results import disagreement, put_result, result_name
from oacdist.store.sealed import seal, unseal
from tests import oracle
from tests.store.support import computed, file_of, fill, job_of, miscounted, truncate

EXACT, OTHER = job_of("1/2", 6), job_of("1/2", 5)
KEY_OF_EXACT = hashlib.sha256(b'{"n":6,"quantity":"pairs","rate":"1/2"}').hexdigest()[:32]
SHORT, LONGER, WHOLE = (job_of("1/2", 6, "soft", max_d=d) for d in (2, 4, None))


def dataset(**variables):
    return xr.Dataset({name: (name + "_dim", np.array(values)) for name, values in variables.items()})


@pytest.mark.parametrize(
    ("first", "second", "differs"),
    [
        ({"psi": [1.0, np.nan]}, {"psi": [1 + 1e-11, np.nan]}, None),
        ({"psi": [1.0]}, {"psi": [1 + 1e-8]}, "psi"),
        ({"psi": [1e-298]}, {"psi": [2e-298]}, "psi"),
        ({"psi": [1e-301]}, {"psi": [0.0]}, None),
        ({"psi_error": [1.0]}, {"psi_error": [1.001]}, None),
        ({"psi_error": [1.0]}, {"psi_error": [1.1]}, "psi_error"),
        ({"count": [10**12]}, {"count": [10**12 + 1]}, "count"),
        ({"count": [10.0**12]}, {"count": [10**12 + 1]}, "count"),
        ({"count": [2**80]}, {"count": [2**80 + 1]}, "count"),
        ({"psi": [1.0]}, {"psi": [1.0, 1.0]}, "psi"),
        ({"a": [1], "b": [2], "c": [3]}, {"a": [1], "c": [4]}, "c"),
        ({"a": [1], "b": [2]}, {"a": [1]}, None),
        ({"a": [1]}, {"b": [1]}, "their variables"),
    ],
)
def test_what_counts_as_a_difference(first, second, differs):
    assert disagreement(dataset(**first), dataset(**second)) == differs
    assert disagreement(dataset(**second), dataset(**first)) == differs


def sealed(job, result=None, user="ada"):
    return seal(computed(job) if result is None else result, Record.new(job, 1.0, user).model_dump())


def test_the_first_result_stays_and_every_rival_is_kept(folder):
    store, first = JobStore(folder, create=True), sealed(EXACT)
    outcomes = [
        put_result(store.files, EXACT.key, one, "") for one in (first, first, sealed(EXACT, user="bo"))
    ]
    assert outcomes == [True, True, False] and store.has(EXACT) and not store.has(OTHER)
    store.publish(OTHER, computed(OTHER), 1.0)
    rivals = [sealed(EXACT, miscounted(EXACT, d=d)) for d in (2, 3)]
    for rival in rivals:
        with pytest.raises(ConflictError):
            put_result(store.files, EXACT.key, rival, "")
    assert {store.files.read(name) for name in store.files.listing("conflicts")} == set(rivals)
    assert store.files.read(result_name(EXACT.key)) == first
    assert list(store.conflicts([EXACT, OTHER])) == [EXACT] and store.missing([EXACT, OTHER]) == []
    with pytest.raises(ConflictError):
        store.read(EXACT)


@pytest.mark.parametrize("damage", ["cut", "another job"])
def test_a_damaged_result_is_kept_aside_and_replaced(folder, damage):
    store, path = fill(folder, [EXACT]), file_of(folder, EXACT)
    store.inventory()
    for attempt in range(2):
        truncate(path, 900 + attempt) if damage == "cut" else path.write_bytes(
            sealed(OTHER, user=f"u{attempt}")
        )
        damaged = path.read_bytes()
        assert store.missing([EXACT]) == [EXACT] and not store.has(EXACT) and not store.conflicts([EXACT])
        with pytest.raises(DamageError):
            store.read(EXACT)
        store.publish(EXACT, computed(EXACT), 1.0, f"repairer {attempt}")
        assert store.read(EXACT).identical(computed(EXACT))
        assert store.inventory().entries[EXACT.key].record.user == f"repairer {attempt}"
        assert damaged in map(store.files.read, store.files.listing("aside"))


def test_a_repair_never_overwrites_another(folder, monkeypatch):
    """The other writer comes between any two of this one's reads, with another answer."""
    for moment in range(3):
        store = fill(f"{folder}{moment}", [EXACT])
        truncate(file_of(store.location, EXACT))
        reads, read, raised = [], type(store.files).read, []

        def publish(content, store=store, raised=raised):
            try:
                put_result(store.files, EXACT.key, content, "")
            except ConflictError:
                raised.append(content)

        def interrupted(files, name, reads=reads, moment=moment, read=read, publish=publish):
            content = read(files, name)
            reads.append(name)
            if len(reads) == moment + 1:
                publish(sealed(EXACT, miscounted(EXACT)))
            return content

        with monkeypatch.context() as patch:
            patch.setattr(type(store.files), "read", interrupted)
            publish(sealed(EXACT))
        assert len(raised) == 1 and store.conflicts([EXACT])


def test_a_fuller_spectrum_serves_a_shorter_one_and_never_the_reverse(folder):
    store = fill(folder, [LONGER, job_of("1/2", 5, "soft"), EXACT])
    assert store.missing([SHORT, LONGER, WHOLE]) == [WHOLE]
    assert store.read(SHORT).active.values.tolist() == oracle.active_and_overlap("1/2", 6)[0][:3]
    with pytest.raises(InputError, match="stops at d = 4"):
        store.read(WHOLE)
    fill(folder, [SHORT])
    assert store.furthest(SHORT, store.inventory()).sizes["d"] == 5


@pytest.mark.parametrize(("d", "conflict"), [(2, True), (3, False)])
def test_a_partial_result_is_compared_as_far_as_it_goes(folder, tmp_path, d, conflict):
    source, target = fill(tmp_path / "source", [SHORT]), JobStore(folder, create=True)
    target.publish(LONGER, miscounted(LONGER, "active", d), 1.0)
    if conflict:
        with pytest.raises(ConflictError, match="differs in active"):
            Store(folder).merge(source.location)
    target.inventory()
    target.publish(SHORT, computed(SHORT), 1.0)
    assert len(target.inventory().entries) == 2 * (not conflict)
    shortest = job_of("1/2", 6, "soft", max_d=1)
    assert list(target.conflicts([shortest, SHORT, LONGER, WHOLE])) == [shortest, SHORT, LONGER] * conflict


def test_a_partial_result_that_agrees_is_merged(folder, tmp_path):
    fill(folder, [LONGER])
    assert Store(folder).merge(fill(tmp_path / "source", [SHORT]).location).copied == 1


def test_a_sealed_file_gives_back_its_values_unless_any_byte_has_changed():
    values = dataset(
        counts=np.array([2**70, 0], object), text=np.array(["12", "x"], object), psi=[np.nan, 0.0]
    )
    content = seal(values, {})
    assert unseal(content).equals(values)
    for place in (10, len(content) - 1):  # a time of change, which zip does not check, and the seal
        with pytest.raises(DamageError):
            unseal(content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :])


def test_a_merge_copies_what_is_sound_and_new_and_stops_at_a_conflict(folder, tmp_path):
    source = fill(tmp_path / "source", [EXACT, OTHER], "bo")
    source.publish(WHOLE, miscounted(WHOLE, "active"), 1.0)  # it breaks an invariant
    target = fill(folder, [EXACT])
    merged = Store(folder).merge(source.location)
    assert (merged.copied, merged.already_there, len(merged.left_out)) == (1, 1, 1)
    assert {entry.record.job: entry.record.user for _, entry in target.inventory()} == {
        EXACT: "ada",
        OTHER: "bo",
    }

    wrong = fill(tmp_path / "wrong", [SHORT])
    wrong.publish(EXACT, miscounted(EXACT), 1.0)
    with pytest.raises(ConflictError, match="nothing was merged"):
        Store(folder).merge(wrong.location)
    with pytest.raises(ConflictError):
        target.publish(EXACT, miscounted(EXACT), 1.0)
    with pytest.raises(ConflictError, match="nothing was merged"):
        Store(folder).merge(wrong.location)
    assert target.missing([SHORT]) == [SHORT]


def test_a_result_of_a_later_release_or_under_a_false_key_is_not_served(folder):
    store = JobStore(folder, create=True)
    for job, change in ((EXACT, {"n": 5}), (OTHER, {"colour": "red"}), (WHOLE, {"revision": 2})):
        header = Record.new(job, 1.0, "ada").model_dump()
        header["definition"] |= change
        store.files.create(result_name(job.key), seal(computed(job), header))
    assert list(store.inventory()) == [] and len(store.inventory().entries) == 3


def test_a_definition_gives_its_job_back_and_no_two_share_a_key():
    point = {"crossover": 0.1, "paths": 8, "max_errors": 5, "max_frames": 50, "seed": 1}
    changes = {"crossover": 0.2, "paths": 16, "max_errors": 6, "max_frames": 60, "seed": 2}
    points = [
        job_of("1/2", 6, "fer", **point | {name: value}) for name, value in [("seed", 1), *changes.items()]
    ]
    blend = job_of("1/2", 6, "recommended")
    jobs = [EXACT, OTHER, SHORT, WHOLE, job_of("1/2", 6, tail=2), *blend.revisions(), *points]
    assert job_of("1/2", 1, "soft").named_options == {}
    jobs += [job_of("1/2", 6, "histogram", positions=j) for j in (None, [1, 4])]
    assert [Job.from_definition(job.definition) for job in jobs] == jobs
    assert len({job.key for job in jobs}) == len(jobs) == 15
    assert (EXACT.key, job_of("1/2", 6, "soft", max_d=6), job_of("1/2", 6, max_d=2)) == (
        KEY_OF_EXACT,
        WHOLE,
        EXACT,
    )
    covered = {(a, b) for a in jobs for b in jobs if a != b and a.covers(b)}
    assert covered == {(WHOLE, SHORT), (points[3], points[0]), (points[4], points[0])}


def test_a_later_revision_supersedes_an_earlier(folder):
    new, old = job_of("1/2", 6, "recommended").revisions()
    assert fill(folder, [old]).inventory().current() == [old]
    assert fill(folder, [new]).inventory().current() == [new]


@pytest.mark.parametrize(("errors", "frames"), [(3, 500), (50, 7), (1, 1), (50, 60)])
def test_a_point_stops_where_its_rule_says(errors, frames):
    job, longest = (
        job_of("1/2", 16, "fer", crossover=0.1, max_errors=e, max_frames=f)
        for e, f in ((errors, frames), (999, 500))
    )
    failed = [frame for frame in longest.algorithm().count(0).rows["failures"][:, 0] if frame < frames][
        :errors
    ]
    for result in (computed(job), job.kind.cut(job.request, computed(longest))):
        assert result.failed_frame.values.tolist() == failed
        assert result.frames.item() == (failed[-1] + 1 if len(failed) == errors else frames)
