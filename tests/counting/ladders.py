"""The transfer method's ladder, beside exact counts."""

from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np

from oacdist import Code, Rate
from oacdist.codes.rate import scaled_powers
from oacdist.counting.transfer.ladder import plan_ladder
from oacdist.counting.walk import plan_walk
from oacdist.quantities.job import Job
from oacdist.quantities.transfer import soft_spectrum
from tests.counting.support import total


def by_ladder(code):
    return soft_spectrum(code, total(replace(plan_ladder(code), walk=plan_walk(code, 1))))


def beside(pisot, digits, n):
    """A decimal so near a Pisot rate that TH-2, being continuous, is that rate's exact one."""
    with localcontext(prec=80):
        x = Decimal(scaled_powers(Rate(pisot), 2, 256)[1]) / 2**256
        code = Code(f"{x.ln() / Decimal(2).ln():.{digits}f}", n)
    assert n * code.rate.r < 3.3 * digits - 25
    exact, (psi, error) = Job.for_method("soft", Code(pisot, n)).compute().psi_soft.values, by_ladder(code)
    scale = np.where(exact > 0, exact, 1)
    return code, (abs(psi - exact) / scale - 1e-8).clip(0), error / scale
