from oacdist.quantities.job import Job


def computed(method, code, **options):
    """As users get it, and with no fault."""
    job = Job.for_method(method, code, **options)
    result = job.compute()
    assert not job.faults(result)
    return job.served(result)
