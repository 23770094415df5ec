"""What a heading says about its column. Any heading that none of these rules fits is a curve's own name."""

import re
from collections.abc import Sequence
from functools import lru_cache

from oacdist.codes.axes import AXES, Axis, NumberAxis
from oacdist.codes.numerals import plain
from oacdist.errors import shown
from oacdist.quantities.options import OPTION_AXES

_OTHER_SPELLINGS = {
    "crossover": ("p", "eps", "epsilon", "\u03b5", "cross over", "cross over probability", "crossover prob"),
    "sigma": ("\u03c3",),
    "r": ("rate",),
    "n": ("length", "block length"),
    "paths": ("list", "list size"),
}
_ERROR_RATE = r"\b(?:fer|bler|wer|(?:frame|block|word) error (?:rate|ratio|probability))\b"
_PER_CENT = r"(?:%|per ?cent(?:age)?|pct)"
# In "LDPC 5% punctured" the sign belongs to a number, and is no unit.
_UNIT = re.compile(
    rf"[(\[] ?(?:in )?{_PER_CENT} ?[)\]]"
    rf"|(?:\bin |[/,] ?|(?<=[^\d\s])[ _]|(?<=[^\d\s])(?=%)){_PER_CENT}$"
    rf"|(?<=\b[fw]er)[ _]?{_PER_CENT}|(?<=\bbler)[ _]?{_PER_CENT}|^{_PER_CENT}[ _]?(?={_ERROR_RATE})"
)
_OTHER_UNIT = re.compile(
    r"[(\[/] ?(?:in )?(?:[x*] ?(?:10|1e)|ppm\b|\u2030|per mille)|[x*] ?(?:10\^|1e)-?\d+$"
)
_BIT_ERROR_RATE = re.compile(
    r"(?:\w+ )*(?:ber|ser|(?:bit|symbol) error(?: rate| ratio| probability)?)|(?:ber|ser|bit error rate) .*"
)
_MEASURES = (
    r"frames?|errors?|trials|samples|finished|time|runtime|elapsed|seconds?|secs?|throughput|thr|speed|latency"
    r"|entropy|capacity|efficiency|gap|ratio|snr|db|eb ?n0|es ?n0|std|stddev|stdev|stderr|sd|se|sem|err|ci"
    r"|variance|uncertainty"
)
_BESIDE_MEASURES = r"s|ms|h|p|per|of|num|number|mean|avg|average|total|cpu|sim|decoding|bit|standard|95"
_ENDS = {"low": "low|lower|lo|min", "high": "high|higher|upper|hi|max"}
_NAMES = "name|label|legend|curve|series|dataset|code|scheme|decoder|method|algorithm|source|author|reference"


def axis_of(key: str) -> Axis:
    """The axis of one of our keys. Any other is a field of a user's channel or scheme."""
    return (AXES | OPTION_AXES).get(key) or NumberAxis(key, key)


@lru_cache(maxsize=2**14)
def words(heading: str) -> str:
    """The heading in lower case, without its unit, and with a space for all but letters and digits.

    >>> words("Frame_error-rate (%)")
    'frame error rate'
    """
    return " ".join(re.findall(r"[^\W_]+", _UNIT.sub(" ", plain(heading))))


def is_in_per_cent(heading: str) -> bool:
    """
    >>> [is_in_per_cent(one) for one in ("FER (%)", "FER in percent", "Polar %", "LDPC 5%", "5 % punctured")]
    [True, True, True, False, False]
    """
    return bool(_UNIT.search(plain(heading)))


def has_other_unit(heading: str) -> bool:
    """Whether it gives a scale such as "x 10^-3", which some authors multiply by and others divide by."""
    return bool(_OTHER_UNIT.search(plain(heading)))


def fit_to_key(heading: str, key: str) -> int:
    """How surely the heading names the key, from 0 (not at all) to 3.

    >>> [fit_to_key(one, "crossover") for one in ("p", "Crossover probability (p)", "P (2019)", "Polar")]
    [3, 2, 1, 0]
    """
    spellings = (words(key), words(axis_of(key).long_name), *_OTHER_SPELLINGS.get(key, ()))
    if words(heading) in spellings:
        return 3
    if words(re.sub(r"[(\[].*[)\]]|(?<=\w\w) \w$", "", heading)) in spellings:
        return 1 if re.search(r"\d", heading) else 2
    return 0


def key_of(heading: str) -> str | None:
    """The axis or option that a heading names. "List 8" and "Register (32)" name curves, and no key."""
    return next((key for key in AXES | OPTION_AXES if fit_to_key(heading, key) > 1), None)


def is_size(heading: str) -> bool:
    return words(heading) in ("k", "bits")


def is_of_names(heading: str) -> bool:
    return bool(re.fullmatch(_NAMES, words(heading)))


def is_of_notes(heading: str) -> bool:
    return bool(re.fullmatch(r"(note|remark|comment)s?|status|date|time|host|machine", words(heading)))


def is_error_rate(heading: str) -> bool:
    """Whether it says that it holds frame error rates, with or without a name, as "FER min-sum" does."""
    return is_bare_error_rate(heading) or bool(re.search(_ERROR_RATE, words(heading)))


def is_bare_error_rate(heading: str) -> bool:
    return bool(re.fullmatch(rf"{_ERROR_RATE}|y|error rate", words(heading)))


def is_bit_error_rate(heading: str) -> bool:
    joined = re.sub(r"(?<=[BS]ER)-(?=[a-z]{4})", "", heading)  # "BER-optimised" describes a code
    return not is_error_rate(heading) and bool(_BIT_ERROR_RATE.fullmatch(words(joined)))


def is_other_measure(heading: str, by_last_word: bool = False) -> bool:
    """Whether it names what a simulation reports beside its error rate, such as "Time (s)".

    >>> is_other_measure("Time (s)"), is_other_measure("Time sharing"), is_other_measure("wall_time", True)
    (True, False, True)
    """
    parts = words(heading).split()
    telling = [word for word in parts if not re.fullmatch(_BESIDE_MEASURES, word)]
    rest = re.sub(rf"\b(?:{_MEASURES})\b", "", " ".join(telling))
    ends_so = bool(telling) and bool(re.fullmatch(_MEASURES, telling[-1]))
    is_whole = parts == ["h", "p"] or (bool(telling) and not rest.strip())
    return not is_error_rate(heading) and (is_whole or (by_last_word and ends_so))


def error_of(heading: str) -> str | None:
    """The words of the column whose standard error it may hold, as "fer_std" does of "fer"."""
    if found := re.fullmatch(r"(.*)(?:\u00b1|\+/-)", heading):
        return words(found[1])
    found = re.fullmatch(r"(.+?) (?:std (?:dev|err|error)|ci ?95|" + _MEASURES + ")", words(heading))
    return found[1] if found else None


def end_of_interval(heading: str) -> tuple[str, str] | None:
    """The words of the column whose interval it may bound (none, if it does not say), and which end.

    >>> [end_of_interval(one) for one in ("fer_low", "95% CI upper", "Upper bound")]
    [('fer', 'low'), ('', 'high'), None]
    """
    text = re.sub(r"\b(?:95 ?)?ci(?: ?95)?\b|\b95\b(?= (?:low|high|upper))|\b95$", "", words(heading))
    for end, spellings in _ENDS.items():
        if found := re.fullmatch(rf"(?:(.*) )?(?:{spellings})|(?:{spellings}) (fer|bler|wer)", text.strip()):
            return (found[1] or found[2] or "").strip(), end
    return None


def places_of(name: str, headings: Sequence[str]) -> list[int]:
    """Where the heading that a user typed stands. Case counts only if that tells two apart."""
    exact = [i for i, one in enumerate(headings) if one == name.strip()]
    return exact or [i for i, one in enumerate(headings) if one and plain(one) == plain(name)]


def listed(headings: Sequence[str]) -> str:
    """The headings, for a message."""
    named = [shown(one) for one in dict.fromkeys(headings) if one]
    return ", ".join(named[:40]) + f" and {len(named) - 40:,} more" * (len(named) > 40)
