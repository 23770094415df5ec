from oacdist.quantities.error_rates import scheme_of
from oacdist.quantities.job import Job


def scheme(code, crossover=None, paths=None, **options):
    """What the method fer simulates for these keys."""
    return scheme_of(Job.for_method("fer", code, crossover=crossover, paths=paths, **options).request)
