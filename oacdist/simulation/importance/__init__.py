"""Error rates too low for plain frames, by importance sampling.

`pilot` fixes a `mixture` of bursts and near `patterns`. `weighing` draws frames from it, `thinning` finds
more wrong frames from those that fail, and `estimate` gives the rate. `chunks` makes a job of all that.

Every number here is the same on every machine: costs are counted and never timed, random bits come straight
from Philox, and floats meet only in sums, products, quotients and square roots.
"""

PLAIN, IMPORTANCE = SAMPLINGS = "plain", "importance"  # the values of the key `sampling`
