"""Every quantity, and the methods by which users ask for them."""

from oacdist.codes.code import Code
from oacdist.errors import InputError
from oacdist.quantities.active import Active
from oacdist.quantities.biased import BiasedPairs, BiasedSampled
from oacdist.quantities.bounds import Bounds
from oacdist.quantities.error_rates import ErrorRate
from oacdist.quantities.floors import WeightedErrorRate
from oacdist.quantities.formulas import Binomial, Fast
from oacdist.quantities.histograms import Cosets, Histogram
from oacdist.quantities.least_distance import LeastDistance
from oacdist.quantities.letters import (
    LettersCosets,
    LettersPairs,
    LettersSampled,
    LettersSoft,
    LettersTransfer,
)
from oacdist.quantities.limits import Limits
from oacdist.quantities.pairs import Pairs
from oacdist.quantities.points import Point
from oacdist.quantities.quantity import Quantity, Request
from oacdist.quantities.recommended import Recommended
from oacdist.quantities.register import RegisterPairs, RegisterTransfer
from oacdist.quantities.sampled import Sampled
from oacdist.quantities.transfer import Transfer
from oacdist.simulation.importance import IMPORTANCE

_ALL: tuple[Quantity, ...] = (
    Pairs(),
    Active(),
    Binomial(),
    Fast(),
    Transfer(),
    Recommended(),
    Sampled(),
    LeastDistance(),
    Histogram(),
    Cosets(),
    ErrorRate(),
    Bounds(),
    Limits(),
    RegisterPairs(),
    RegisterTransfer(),
    BiasedPairs(),
    BiasedSampled(),
    LettersPairs(),
    LettersSoft(),
    LettersTransfer(),
    LettersSampled(),
    LettersCosets(),
)

# Where several classes share a name, the first declares the methods for all.
QUANTITIES = {one.name: next(first for first in _ALL if first.name == one.name) for one in _ALL}
METHODS = {method.name: method for quantity in QUANTITIES.values() for method in quantity.methods}
QUANTITY_OF = {method.name: quantity for quantity in QUANTITIES.values() for method in quantity.methods}
OPTIONS_OF = {
    method: tuple(dict.fromkeys(option for one in _ALL if one.name == first.name for option in one.options))
    for method, first in QUANTITY_OF.items()
}
POINT_METHODS = tuple(name for name, quantity in QUANTITY_OF.items() if isinstance(quantity, Point))
SPECTRUM_METHODS = tuple(name for name, quantity in QUANTITY_OF.items() if quantity.dims == ("d",))
SCALAR_METHODS = tuple(name for name, quantity in QUANTITY_OF.items() if not quantity.dims)

_SERVING = {(one.name, family): one for one in _ALL for family in one.families}
_WEIGHTED = WeightedErrorRate()


def quantity_for(name: str, code: Code) -> Quantity:
    """The class of this name that serves the code's family. Raises KeyError if there is none."""
    return _SERVING[name, type(code.family)]


def quantity_serving(name: str, request: Request) -> Quantity:
    """The class that computes a request. Importance sampling has its own, under the name of plain frames."""
    return _WEIGHTED if request.get("sampling") == IMPORTANCE else quantity_for(name, request.code)


def serves(method: str, code: Code) -> bool:
    """Whether a method applies to the code's family."""
    quantity = _SERVING.get((QUANTITY_OF[method].name, type(code.family)))
    return quantity is not None and any(one.name == method for one in quantity.methods)


def refusal(method: str, code: Code) -> InputError:
    """For a method that does not serve the code's family."""
    others = [name for name in METHODS if serves(name, code)]
    advice = f"try {', '.join(others)}" if others else "no method does yet"
    reason = QUANTITY_OF[method].why_not.get(type(code.family), code.family.what_differs)
    return InputError(
        f"the method {method} does not apply to {code.family.name}, such as {code.label}: {reason}; {advice}"
    )
