"""The manual's example of a user's own channel and scheme, as a plugin and a sweep."""

from oacdist.store.job_store import JobStore
from tests.own import example

OWN_SWEEP = """
r = "1/2"
n = 32
methods = ["fer"]
channel = "erasures erased=0.3,0.4"
scheme = "peeling rounds=20"
max_errors = 1000
max_frames = 500
"""


def write_own_ideas(folder):
    """Write mine.py and a sweep.toml that needs it."""
    example.write(folder)
    (folder / "sweep.toml").write_text(OWN_SWEEP)


def wrong_frames_in(location):
    """Of each stored point, which frames failed and in how many symbols. Reading them needs no plugin."""
    store = JobStore(location)
    results = {key: store.read(entry.record.job) for key, entry in store.inventory().entries.items()}
    wrong = {
        key: (one.failed_frame.values.tolist(), one.wrong_bits.values.tolist())
        for key, one in results.items()
    }
    assert len(wrong) == 2 and any(frames for frames, _ in wrong.values())
    return wrong
