"""The frames of a simulated point, to study by hand."""

from collections.abc import Iterable
from itertools import islice
from typing import Unpack

from oacdist.aliases import NumberLike, RateLike, WholeLike
from oacdist.api.calls import code_and_rest, lists_keys, takes_code
from oacdist.codes.code import CodeKeys
from oacdist.codes.numerals import whole_number
from oacdist.errors import InputError, TooLargeError, shown
from oacdist.limits import MAX_FRAMES
from oacdist.quantities.error_rates import experiment_of
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.frames import Frames, draw_frames
from oacdist.simulation.schemes.scheme import Scheme
from oacdist.sweeps.experiments import read_channels
from oacdist.sweeps.sweep import Sweep

MOST_SYMBOLS = 2**26  # in one call, whose draws then take a few GiB


class FrameKeys(CodeKeys, total=False):
    """The keywords of `Code`, and the options of one point."""

    paths: WholeLike | None
    max_risk: NumberLike | None
    seed: WholeLike | None


@takes_code
@lists_keys({"seed": 0})
def frames(
    r: RateLike,
    n: WholeLike,
    numbers: Iterable[int],
    *,
    crossover: NumberLike | None = None,
    sigma: NumberLike | None = None,
    laplace: NumberLike | None = None,
    channel: Channel | str | None = None,
    scheme: Scheme | str | None = None,
    **keys: Unpack[FrameKeys],
) -> Frames:
    """The very frames that `error_rates` decodes at one point, so that you can study its failures.

    Args:
        r: The rate; or a `Code`, which then stands for n and the keywords of `Code` too.
        n: The length.
        numbers: The numbers of the frames, from 0, as a range or a list.
        crossover: The level of the channel, as for `error_rates`.
        sigma: As for `error_rates`.
        laplace: As for `error_rates`.
        channel: As for `error_rates`.
        scheme: As for `error_rates`. It matters only for a code with no register over `crossover`, where
            polar and LDPC codes, and a search with a `max_risk`, have other frames than the rest.
        **keys: The keywords of `Code`, and the `seed`, `paths` and `max_risk` of the point.

    Returns:
        `words` and `side`, each with a row for each of the frames.

    >>> found = frames("1/2", 8, range(100), crossover=0.1)
    >>> found.words.shape, int((found.words != found.side).sum())
    ((100, 8), 86)
    """
    code, options = code_and_rest(r, n, keys)
    channels = read_channels(crossover, sigma, laplace, channel)
    sweep = Sweep.of_code(code, methods="fer", channel=channels or None, scheme=scheme, **options)
    job, *others = sweep.jobs(with_store=False)
    if others:
        raise InputError(
            f"frames are those of one point, and this names {len(others) + 1}; try one value of each"
        )
    return draw_frames(experiment_of(job.request), _read_numbers(numbers, MOST_SYMBOLS // code.n))


def _read_numbers(numbers: Iterable[int], most: int) -> range | list[int]:
    if isinstance(numbers, str) or not isinstance(numbers, Iterable):
        raise InputError(
            f"the frames are a list of their numbers, not {shown(numbers)}; try range(100) for the first "
            "hundred, or [7] for one"
        )
    given = numbers[: most + 1] if isinstance(numbers, range) else list(islice(numbers, most + 1))
    if len(given) > most:
        raise TooLargeError(f"one call gives at most {most:,} frames of this length; try a part at a time")
    ends = [*given[:1], *given[-1:]] if isinstance(given, range) else given
    checked = [whole_number(one, "the number of a frame", 0, MAX_FRAMES, 7) for one in ends]
    return given if isinstance(given, range) else checked
