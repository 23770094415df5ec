"""Signatures that `help()` prints in a few lines.

Written out, the annotations of one public function would fill a screen before its first sentence. So they are
left out of the text, and stay in the signature for editors, type checkers and the manual.
"""

import inspect
from collections.abc import Mapping
from typing import Any, TypeVar

Public = TypeVar("Public")

REQUIRED = inspect.Parameter.empty


class _BriefParameter(inspect.Parameter):
    true_default: Any

    def __str__(self) -> str:
        default = getattr(self, "true_default", self.default)
        return str(inspect.Parameter(self.name, self.kind, default=default))


class _BriefSignature(inspect.Signature):
    def __str__(self) -> str:
        return str(inspect.Signature(list(self.parameters.values())))

    def format(self, **_: Any) -> str:
        """From Python 3.13 on, `help()` would ask for a line for each parameter."""
        return str(self)


def brief_signature(
    signature: inspect.Signature, released: Mapping[str, Any] | None = None
) -> inspect.Signature:
    """The same signature, which prints without its annotations.

    `released` has the defaults that an earlier release reported for some parameters. A program that inspects
    the signature still finds those, while people are shown the true ones.
    """
    parameters = []
    for one in signature.parameters.values():
        default = (released or {}).get(one.name, one.default)
        parameters.append(_BriefParameter(one.name, one.kind, default=default, annotation=one.annotation))
        parameters[-1].true_default = one.default
    return _BriefSignature(parameters, return_annotation=signature.return_annotation)


def with_brief_help(public: Public) -> Public:
    """Give a brief signature to a public function, or to each method of a public class."""
    members = vars(public).values() if inspect.isclass(public) else [public]
    for function in filter(inspect.isfunction, (getattr(one, "__func__", one) for one in members)):
        if not isinstance(signature := inspect.signature(function), _BriefSignature):
            vars(function)["__signature__"] = brief_signature(signature)
    return public
