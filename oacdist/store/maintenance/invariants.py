"""Checking stored results against the mathematics: each alone, and those of one code against each other."""

from collections import defaultdict
from collections.abc import Iterable

import xarray as xr

from oacdist.codes.code import Code
from oacdist.quantities.job import Job
from oacdist.store.inventory import Inventory


def reject_invalid(inventory: Inventory, jobs: Iterable[Job]) -> None:
    by_key = {job.key: job for job in jobs}
    claims: dict[tuple[Code, str], dict[str, int]] = defaultdict(dict)
    for key, result in inventory.results(by_key):
        if faults := _faults(by_key[key], result):
            inventory.reject(key, "invalid", "; ".join(faults))
            continue
        for rule, value in by_key[key].kind.cross_checks(by_key[key].request, result):
            claims[by_key[key].code, rule][key] = value
    for (_, rule), sides in claims.items():
        for key in sides if len(set(sides.values())) > 1 else ():
            inventory.reject(key, "invalid", f"it and another result break the rule that {rule}")


def _faults(job: Job, result: xr.Dataset) -> list[str]:
    try:
        return job.faults(result)
    except (LookupError, ValueError, TypeError, AttributeError):
        return ["its variables are not those of its job"]
