from oacdist.quantities.error_rates import experiment_of
from oacdist.quantities.job import Job


def experiment(code, crossover=None, paths=None, **options):
    """What the method fer simulates for these keys."""
    return experiment_of(Job.for_method("fer", code, crossover=crossover, paths=paths, **options).request)
