"""Times and error rates, as the benchmarks of decoders give them."""

import time

from oacdist.theory.intervals import clopper_pearson


def timed(function, *arguments, **options):
    start = time.thread_time()
    result = function(*arguments, **options)
    return time.thread_time() - start, result


def rate(errors, frames):
    low, high = clopper_pearson(errors, frames)
    return f"{errors / frames:.3g} ({low:.3g} to {high:.3g})"
