"""Checking what users give to a codec: words, indices and side information."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oacdist.codes.code import Code
from oacdist.codes.labels import read_level
from oacdist.decoding.family_codec import FamilyCodec, Indices, Likelihoods
from oacdist.errors import InputError, shown, unknown_name, warn
from oacdist.simulation import checked_calls
from oacdist.simulation.channels import CHANNELS, channel_for
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.channels.gilbert_elliott import GilbertElliott
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.theory.chain import Chain

_WRAPPED = [2.0**bits - 1 for bits in (8, 16, 32, 64)]  # what -1 becomes in an unsigned type


class SideInformation(NamedTuple):
    shape: tuple[int, ...]  # of the frames
    rows: NDArray[Any]  # one for each frame
    likelihoods: Callable[[NDArray[Any]], Likelihoods]  # of some rows; those of all at once may be too large
    chain: Chain | None = None  # if the noise has memory
    channel: Channel | None = None  # if one was named, and not only its likelihoods given


def read_side_information(
    code: Code,
    side: ArrayLike | None,
    llr: ArrayLike | None,
    log_likelihoods: ArrayLike | None,
    levels: Mapping[str, object],
) -> SideInformation:
    """`levels` has the keywords that can name a channel, and `channel` is among them."""
    for name in levels.keys() - {*CHANNELS, "channel"}:
        raise TypeError(
            f"got an unexpected keyword argument {name!r}: {unknown_name('channel', name, CHANNELS)}"
        )
    levels = {name: level for name, level in levels.items() if level is not None}
    forms_given = sum(one is not None for one in (side, llr, log_likelihoods))
    if forms_given != 1 or bool(levels) != (side is not None):
        level, soft = ("crossover", "llr") if code.alphabet == 2 else ("laplace", "log_likelihoods")
        raise InputError(
            f"give side and {level}, or {soft} alone; try decode(bits, side, "
            f"{level}={CHANNELS[level].example}) or decode(bits, {soft}={soft})"
        )
    if side is not None and "channel" in levels:
        return _through_channel(code, side, levels)
    if side is not None:
        named = {name: _level(name, one) for name, one in levels.items()}
        channel = cast(KeyedChannel, channel_for(code, named, "a decoder"))
        given = read_words(side, "side", code) if channel.has_letters else _signed(side, "side", code.n)
        return SideInformation(given.shape[:-1], given.reshape(-1, code.n), channel.llr, channel=channel)
    if llr is not None:
        given = _ratios(llr, code)
    else:
        table = _table(log_likelihoods, code)
        if code.alphabet > 2:
            return SideInformation(
                table.shape[:-2], table.reshape(-1, *table.shape[-2:]), np.ascontiguousarray
            )
        given = table[..., 0] - table[..., 1]
    return SideInformation(given.shape[:-1], given.reshape(-1, code.n), np.ascontiguousarray)


def _through_channel(code: Code, side: ArrayLike, levels: Mapping[str, object]) -> SideInformation:
    """Side information from a `Channel`, which alone knows what its values mean."""
    if not isinstance(given := levels["channel"], Channel):
        raise InputError(
            f"channel must be one oacdist.Channel, not {shown(given)}; try GilbertElliott(...), or crossover="
        )
    if len(levels) > 1:
        raise InputError(f"{' and '.join(levels)} are two channels; try one of them")
    channel = channel_for(code, levels, "a decoder")
    has_letters = (
        channel.has_letters if isinstance(channel, KeyedChannel) else type(channel) is GilbertElliott
    )
    rows = read_words(side, "side", code) if has_letters else _numbers(side, "side", code.n)
    return SideInformation(
        rows.shape[:-1],
        rows.reshape(-1, code.n),
        lambda some: checked_calls.llr(channel, some, code.alphabet),
        checked_calls.chain_with_memory(channel),
        channel,
    )


def read_words(values: ArrayLike, name: str, code: Code) -> NDArray[np.uint8]:
    return _letters(_numbers(values, name, code.n), name, code.alphabet)


def read_indices(bits: Any, codec: FamilyCodec, shape: tuple[int, ...]) -> Indices:
    """One for each frame of side information, whose frames have this shape."""
    most = codec.code.bits
    if not codec.varies_in_length:
        indices = _letters(_numbers(bits, "bits", most), "bits", 2)
        if indices.shape[:-1] != shape:
            raise InputError(
                f"bits has the shape {indices.shape}, but the side information has {(*shape, codec.code.n)}; "
                f"try one row for each index, in the shape {(*indices.shape[:-1], codec.code.n)}"
            )
        return Indices(indices.reshape(-1, most))
    rows = [bits]
    for size in shape:
        if not all(
            isinstance(row, Sequence | np.ndarray) and np.iterable(row) and len(row) == size for row in rows
        ):
            raise InputError(
                f"the side information has frames in the shape {shape}, and bits does not; try the list that "
                "encode gave, with one array for each word"
            )
        rows = [inner for row in rows for inner in row]
    padded, lengths = np.zeros((len(rows), most), np.uint8), np.empty(len(rows), np.int64)
    for frame, row in enumerate(rows):
        name = f"bits{list(map(int, np.unravel_index(frame, shape))) if shape else ''}"
        index = _letters(_numbers(row, name, None), name, 2)
        if index.ndim != 1 or len(index) > most:
            raise InputError(
                f"no word has the index in {name}: an index of this code is one row of at most {most} bits; "
                "try the bits that encode gave"
            )
        padded[frame, : len(index)], lengths[frame] = index, len(index)
    return Indices(padded, lengths)


def place_of(wrong: NDArray[np.bool_]) -> str:
    """The subscript of the first true element, if there are axes."""
    return str(np.argwhere(wrong)[0].tolist()) if wrong.ndim else ""


def _numbers(values: Any, name: str, length: int | None) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):  # such as rows of unequal length
        array = None
    if array is None or array.dtype.kind not in "biuf" or np.ma.is_masked(values):
        advice = "0s and 1s" if length is None else f"the shape (frames, {length})"
        raise InputError(f"{name} must be an array of real numbers, not {shown(values)}; try {advice}")
    if length is not None and array.shape[-1:] != (length,):
        raise InputError(
            f"the last axis of {name} must have length {length} for this code, but the shape is "
            f"{array.shape}; try ({length},) or (frames, {length})"
        )
    return array


def _letters(array: NDArray[Any], name: str, alphabet: int) -> NDArray[np.uint8]:
    is_whole = array == np.floor(array) if array.dtype.kind == "f" else True
    if (wrong := ~((array >= 0) & (array <= np.int64(alphabet - 1)) & is_whole)).any():
        if alphabet == 2:
            allowed = "0 and 1"
            advice = "llr= for soft values" if name == "side" else "one 0 or 1 to an element"
        else:
            allowed = f"the letters 0 to {alphabet - 1}"
            advice = "rounding and clipping it, or a larger alphabet"
        raise InputError(
            f"{name} must hold only {allowed}, but {name}{place_of(wrong)} is {array[wrong][0]}; try {advice}"
        )
    return array.astype(np.uint8, order="C")


def _signed(values: Any, name: str, length: int) -> NDArray[np.float64]:
    """Real numbers whose sign says which symbol is the likelier."""
    array = _numbers(values, name, length)
    if array.dtype == bool:
        raise InputError(
            f"{name} holds true and false; try decode(bits, side, crossover=0.05) for hard values"
        )
    if (wrong := np.isnan(array)).any():
        raise InputError(f"{name}{place_of(wrong)} is NaN; try 0 for a symbol of which nothing is known")
    levels = np.unique(array).astype(float) if array.size and array.min() > 0 else np.empty(0)
    has_wrapped = len(levels) == 2 and np.isclose(levels[1] / levels[0], _WRAPPED, rtol=1e-6).any()
    if array.dtype.kind == "u" or has_wrapped:
        raise InputError(
            f"{name} comes from unsigned integers, in which -1 wraps round to a large number, so no symbol "
            "would read as 1; try 1 - 2 * side.astype(float), or decode(bits, side, crossover=0.05)"
        )
    if array.size >= 32 and np.isin(array, (0, 1)).all() and 0 < array.mean() < 1:
        warn(f"{name} holds only 0 and 1, but a 1 has a negative value; for hard values, give crossover")
    return array.astype(np.float64, order="C")


def _ratios(values: ArrayLike, code: Code) -> NDArray[np.float64]:
    if code.alphabet > 2:
        raise InputError(
            f"llr is for binary codes, and not for {code.label}; try log_likelihoods, or laplace"
        )
    return _signed(values, "llr", code.n)


def _table(values: Any, code: Code) -> NDArray[np.float64]:
    table = _numbers(values, "log_likelihoods", code.alphabet)
    if table.shape[-2:] != (code.n, code.alphabet) or table.dtype.kind in "bu":
        raise InputError(
            f"log_likelihoods must be signed numbers in the shape (..., {code.n}, {code.alphabet}), not "
            f"{table.dtype} in the shape {table.shape}; try one row of floats for each symbol"
        )
    if (wrong := ~np.isfinite(table.max(axis=-1))).any():
        raise InputError(
            f"log_likelihoods{place_of(wrong)} has a NaN or +inf, or rules out every letter; try -inf for a "
            "letter that cannot be, and 0s for a symbol of which nothing is known"
        )
    return table.astype(np.float64, order="C")


def _level(name: str, value: object) -> object:
    if isinstance(value, str) or (level := read_level(value)) is None:
        raise InputError(
            f"{name} must be one number {CHANNELS[name].levels}, not {shown(value)}; "
            f"try {CHANNELS[name].example}, or llr= for a channel that differs between symbols"
        )
    return level
