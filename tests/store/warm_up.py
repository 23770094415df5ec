"""The fork server imports this, so that no process it starts has to load libraries or kernels again."""

from tests.store.support import jobs_of

for job in jobs_of("1/2,0.45", 6, "exact,soft,cosets"):
    job.compute()
