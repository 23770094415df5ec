"""`oacdist show`"""

from typing import Any

from oacdist.cli import options
from oacdist.sweeps.keys import names


@options.with_flags(*names("axis", "methods", "option", "view"), "store")
def show(
    where: options.Results = None,
    *,
    d: options.Distances = None,
    without: options.Without = None,
    as_of: options.AsOf = None,
    json: options.Json = False,
    **keys: Any,
) -> None:
    """Print stored results, with their exact counts in full.

    There is a table for each code: all the spectra, error rates, bounds and limits that the store holds,
    unless the flags or a sweep file choose. Histograms and coset sizes are long, and are printed when
    --methods names them. A value marked * is in doubt, and a line below the table says why.

    Examples:
      oacdist show results -r 1/2 -n 20
      oacdist show results -r golden --methods soft --max-d 3 --json
      oacdist show sweep.toml --pool --without union
      oacdist show results -n 8 --methods histogram -d 1:4
    """
    from oacdist.cli.tables import print_results

    print_results(where, keys, as_of, d, without, json)
