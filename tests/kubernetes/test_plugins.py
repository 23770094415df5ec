"""A user's own channel and scheme, on workers that do not have their file."""

import pytest

from tests.clusters.own_ideas import write_own_ideas, wrong_frames_in


@pytest.fixture
def expected(site):
    write_own_ideas(site.folder)
    site.run(["oacdist", "run", "sweep.toml", "--plugin", "mine.py", "--store", "here"])
    return wrong_frames_in(site.folder / "here")


def test_on_a_cluster_for_one_run(site, expected):
    site.grant_the_role()
    with site.sweep("--plugin", "mine.py") as run:
        run.ends(0)
    assert wrong_frames_in(site.folder / "results") == expected


def test_in_the_job(site, volume, expected):
    write_own_ideas(site.manifests / "parts/job")
    site.edit("parts/job/kustomization.yaml", "maximum: 4", "maximum: 1")
    site.edit("parts/job/kustomization.yaml", "# - mine.py", "- mine.py")
    site.edit("parts/job/job.yaml", "# - --plugin", "- --plugin")
    site.kubectl("apply -k deploy/kubernetes/job-volume")
    assert site.outcome_of_the_job() == "Complete", site.kubectl("logs job/oacdist-sweep").stdout
    assert wrong_frames_in(volume) == expected
