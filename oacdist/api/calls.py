"""How the public functions take a `Code` in place of r and n, and show the keys that they take."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, get_args, overload

from oacdist.aliases import RateLike, WholeLike
from oacdist.codes.code import Code, CodeKeys
from oacdist.errors import InputError, unknown_name
from oacdist.signatures import brief_signature

Rest = ParamSpec("Rest")
Result = TypeVar("Result", covariant=True)
Function = TypeVar("Function", bound=Callable[..., Any])


class OfOneCode(Protocol[Rest, Result]):
    """A function whose first arguments are a `Code`, or its rate and length."""

    @overload
    def __call__(self, r: RateLike, n: WholeLike, *more: Rest.args, **keys: Rest.kwargs) -> Result: ...
    @overload
    def __call__(self, code: Code, /, *more: Rest.args, **keys: Rest.kwargs) -> Result: ...


def takes_code(function: Callable[Concatenate[Any, Any, Rest], Result]) -> OfOneCode[Rest, Result]:
    """Let a `Code` stand for the arguments r and n and for the keywords of `Code`."""
    return cast(OfOneCode[Rest, Result], _unpacking(function, 0))


def method_takes_code(method: Callable[Concatenate[Any, Any, Any, Rest], Result]) -> OfOneCode[Rest, Result]:
    """As `takes_code`, for a method."""
    return cast(OfOneCode[Rest, Result], _unpacking(method, 1))


def may_take_code(function: Function) -> Function:
    """As `takes_code`, for a function whose own annotations allow a `Code` and no n."""
    is_method = next(iter(inspect.signature(function).parameters)) == "self"
    return cast(Function, _unpacking(function, int(is_method)))


def lists_keys(
    defaults: Mapping[str, Any] | None = None,
    released: Mapping[str, Any] | None = None,
    takes_fields: bool = False,
) -> Callable[[Function], Function]:
    """Check the names in a function's `**keys: Unpack[..]`, and show each of them in its signature.

    A key has the default None, unless `defaults` has another. `released` is as for `brief_signature`.
    A function that `takes_fields` checks other names itself, since they may be the fields of users' classes.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        (keys,) = get_args(rest.annotation)
        listed = [
            inspect.Parameter(name, rest.KEYWORD_ONLY, default=(defaults or {}).get(name), annotation=kind)
            for name, kind in keys.__annotations__.items()
        ]
        valid = [parameter.name for parameter in (*own, *listed) if parameter.name != "self"]

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            for name in () if takes_fields else keywords.keys() - valid:
                advice = unknown_name("keyword", name, valid)
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument {name!r}: {advice}"
                )
            return function(*arguments, **keywords)

        vars(checked)["__signature__"] = brief_signature(
            signature.replace(parameters=[*own, *listed, rest]), released
        )
        return cast(Function, checked)

    return decorate


def code_and_rest(r: RateLike, n: WholeLike, keys: Any) -> tuple[Code, dict[str, Any]]:
    """The code that these arguments name, and the keys that are not its keywords."""
    own = {name: value for name, value in keys.items() if name in CodeKeys.__annotations__}
    return Code(r, n, **own), {name: value for name, value in keys.items() if name not in own}


def with_code_unpacked(keys: dict[str, Any]) -> dict[str, Any]:
    """The keys of a sweep, where a `Code` that stands for r gives way to the keys that name it."""
    if not isinstance(code := keys["r"], Code):
        return keys
    refuse_repeats(keys | {"r": None})
    return keys | {"r": code.rate, "n": code.n, **code.keywords}


def refuse_repeats(keywords: Mapping[str, Any]) -> None:
    """Raise InputError if any keyword beside a `Code` says again what that code is."""
    for name in ("r", "n", *CodeKeys.__annotations__):
        if keywords.get(name) is not None:
            raise InputError(f"the Code already says what {name} is; try leaving that out")


def _unpacking(function: Callable[..., Any], position: int) -> Callable[..., Any]:
    after_n = [*inspect.signature(function).parameters.values()][position + 2 :]
    may_be_n = not after_n or after_n[0].default is not inspect.Parameter.empty  # a number after the Code

    @functools.wraps(function)
    def unpacked(*arguments: Any, **keywords: Any) -> Any:
        if len(arguments) == position and isinstance(keywords.get("r"), Code):
            arguments = (*arguments, keywords.pop("r"))
        if len(arguments) > position and isinstance(code := arguments[position], Code):
            later = arguments[position + 1 :]
            refuse_repeats({"n": later[0]} if may_be_n and later and isinstance(later[0], int) else keywords)
            keywords.pop("n", None)
            arguments, keywords = (*arguments[:position], code.rate, code.n, *later), keywords | code.keywords
        return function(*arguments, **keywords)

    return unpacked
