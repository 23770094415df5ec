"""What an experiment costs, by formula. With a user's class, only a pilot can tell its time."""

from oacdist.simulation.channels.channel import Information
from oacdist.simulation.experiment import Experiment
from oacdist.simulation.schemes.built_in import BuiltInScheme, usual_batch
from oacdist.simulation.schemes.overlapped import Overlapped

SECONDS_PER_SYMBOL = 15e-9  # to draw it, and to compare it with the decoded one

_BYTES_PER_LETTER = 100  # for a batch of a user's scheme: its draws, its LLRs and their copies


def seconds_per_frame(experiment: Experiment) -> float | None:
    """On one core; None where there is no formula."""
    seconds = _decoding_seconds(experiment)
    return None if seconds is None else experiment.code.n * SECONDS_PER_SYMBOL + seconds


def batch_of(experiment: Experiment) -> int:
    """The frames for one call of `decode`."""
    code, scheme = experiment.code, experiment.scheme
    if isinstance(scheme, BuiltInScheme):
        return scheme.batch(code, lambda: _decoding_seconds(experiment) or 0.0)
    return max(1, 2 * usual_batch(code) // code.alphabet)


def memory_of(experiment: Experiment) -> int:
    """The most bytes that one thread holds, without what a user's class takes for itself."""
    code, scheme = experiment.code, experiment.scheme
    if isinstance(scheme, BuiltInScheme):
        return scheme.memory(code)
    return _BYTES_PER_LETTER * batch_of(experiment) * code.n * code.alphabet


def holds_gil(experiment: Experiment) -> bool:
    """Whether it runs Python for much of its time, and so needs a process for each core."""
    scheme = experiment.scheme
    return bool(experiment.users_parts) or (isinstance(scheme, BuiltInScheme) and scheme.holds_gil)


def widens(experiment: Experiment) -> bool:
    """Whether its search widens. It then spends its time on a few hard frames, which no formula foretells."""
    return isinstance(scheme := experiment.scheme, Overlapped) and bool(scheme.max_risk)


def _decoding_seconds(experiment: Experiment) -> float | None:
    scheme = experiment.scheme
    if experiment.users_parts or not isinstance(scheme, BuiltInScheme):
        return None
    information = experiment.channel.information()
    return (
        None if information is None else scheme.seconds_per_frame(experiment.code, Information(*information))
    )
