"""Error rates too low for plain frames, by importance sampling. docs/explanations/importance.md has the method.

Every number here is the same on every machine: costs are counted and never timed, random bits come straight
from Philox, and floats meet only in sums, products, quotients and square roots.
"""
