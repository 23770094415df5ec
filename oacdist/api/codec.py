"""Encoding words, and decoding them with side information."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oacdist.aliases import NumberLike
from oacdist.api.codec_input import SideInformation, place_of, read_indices, read_side_information, read_words
from oacdist.api.noise_check import has_ordinary_flips, sample_of, times_named_noise, warn_of_noise
from oacdist.codes.code import Code
from oacdist.decoding import decoder
from oacdist.decoding.codecs import can_use_chain, codec_of, with_beliefs
from oacdist.decoding.extremes import is_short, settle
from oacdist.decoding.family_codec import FamilyCodec, Found, Indices, Words
from oacdist.decoding.folding import checked_fold, folded, unfolded
from oacdist.decoding.lookahead import Floats
from oacdist.errors import InputError, shown, warn
from oacdist.simulation.channels.channel import Channel
from oacdist.sweeps.readers import read_risk

IndicesLike = ArrayLike | Sequence[ArrayLike]


class _Default(int):
    """The default for most codes. It gives way to that of the code's family."""


_USUAL_PATHS = _Default(FamilyCodec.default_paths)


@dataclass(frozen=True, repr=False)
class Codec:
    """A code's encoder, and a list decoder, which keeps the likeliest beginnings of a word at each symbol.

    With a register, the codec is the code exactly. Other codes are rounded to about 60 bits, so on long words
    `encode` and `Code.coset` agree in their leading bits only. Results are the same on every machine. A codec
    holds no state, and its methods release the GIL, so threads can share one.

    Args:
        code: A code of any family.
        paths: The most beginnings that are kept: 1024, or 65536 with a register. A search takes time in
            proportion to n times its paths, and up to `memory` bytes.
        max_risk: Start with a short list, and search again with a longer one while the chance that the true
            word was missed is over this. With 0 it takes all `paths` at once. The default is 0.02 with a
            register, and else 0.
        fold: Cut each word into so many stretches, and code a symbol from each in turn. That thins bursts of
            noise, and 8 suits most. The encoder and the decoder must have the same.

    >>> codec = Codec(Code("2/3", 12, tail=4))
    >>> codec
    Codec(code=Code(rate=Rate('2/3'), n=12, tail=4), paths=1024)
    >>> bits = codec.encode([1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0])
    >>> bits.tolist()
    [1, 0, 1, 0, 0, 0, 1, 1]
    >>> codec.decode(bits, [1, 0, 1, 0, 0, 0, 1, 0, 1, 1, 1, 0], crossover=0.05).tolist()
    [1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0]
    """

    code: Code
    _: KW_ONLY
    paths: int = _USUAL_PATHS
    max_risk: NumberLike | None = None
    fold: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.code, Code):
            raise InputError(f"a codec needs a Code, not {shown(self.code)}; try Codec(Code('1/2', 256))")
        paths = None if self.paths is _USUAL_PATHS else decoder.checked_paths(self.paths)
        codec = codec_of(self.code, paths, None if self.max_risk is None else read_risk(self.max_risk))
        object.__setattr__(self, "paths", codec.paths)
        object.__setattr__(self, "max_risk", float(codec.max_risk))
        object.__setattr__(self, "fold", checked_fold(self.fold))

    @property
    def memory(self) -> int:
        """The most bytes that a search holds, besides copies of its arguments and its result.

        Beliefs about a channel with memory take half as much again for each eight of `fold`.
        """
        return self._codec.memory

    def encode(self, words: ArrayLike) -> Any:
        """The index of each word's coset, as 0s and 1s with the most significant first.

        Args:
            words: Symbols in the shape (..., n), each word with its heaviest first.

        Returns:
            An array of the shape (..., code.bits). With a bias, indices vary in length: a list has an array
            for each word, and one word gives one array.

        >>> Codec(Code("1/2", 4)).encode([[0, 0, 1, 1], [1, 1, 1, 1]]).tolist()
        [[0, 1], [1, 1]]
        """
        symbols = read_words(words, "words", self.code)
        bits, lengths = self._codec.encode(folded(symbols.reshape(-1, self.code.n), self.fold))
        if lengths is None:
            return bits.reshape(*symbols.shape[:-1], bits.shape[1])
        indices = np.empty(len(bits), object)
        for frame, length in enumerate(lengths):
            indices[frame] = bits[frame, :length].copy()
        return indices.reshape(symbols.shape[:-1]).tolist()

    def decode(
        self,
        bits: IndicesLike,
        side: ArrayLike | None = None,
        *,
        crossover: SupportsFloat | None = None,
        llr: ArrayLike | None = None,
        log_likelihoods: ArrayLike | None = None,
        **channel: SupportsFloat | Channel | None,
    ) -> NDArray[np.uint8]:
        """For each index, the likeliest word of its coset that the search finds, in the shape (..., n).

        Give `side` with its `channel`, or with that channel's level; or `llr` alone; or `log_likelihoods`
        alone. With a register, a search can end with no word of the coset; you then get a guess, to which
        `search` gives the risk 1.

        Args:
            bits: The indices, as `encode` gives them.
            side: The words as seen through a channel, in the shape (..., n).
            crossover: From 0 to 1/2, for a binary symmetric channel.
            llr: ln p(y | 0) / p(y | 1) for each symbol of a binary code: 0 for an erased one, and an infinity
                for a known one. The search needs their true scale. A bias is not part of them.
            log_likelihoods: ln p(y | letter) for each symbol and letter, in the shape (..., n, alphabet).
            **channel: `sigma`, where `side` is 1 - 2x plus Gaussian noise; `laplace`, for a larger alphabet;
                or `channel`, for any `Channel`. If that has memory, the decoder of a register or of one's own
                weights uses its chain, and that of a tail or a profile is told only the mean.

        >>> Codec(Code("1/2", 4)).decode([0, 1], llr=[2.0, 0.5, -1.0, 0.0]).tolist()
        [0, 0, 1, 0]
        """
        given = read_side_information(
            self.code, side, llr, log_likelihoods, channel | {"crossover": crossover}
        )
        return self._decoded(bits, given, None)

    def search(
        self,
        bits: IndicesLike,
        side: ArrayLike | None = None,
        *,
        crossover: SupportsFloat | None = None,
        llr: ArrayLike | None = None,
        log_likelihoods: ArrayLike | None = None,
        **channel: SupportsFloat | Channel | None,
    ) -> Found:
        """As `decode`, with the same arguments, but it also says how likely each word is to be wrong.

        It warns if the words show far more noise than that of the channel which is named, or far less.

        Returns:
            `words`, as from `decode`; and `risk`, in the shape (...). That is an estimate, and assumes that
            the channel is as you say. Unless the decoder uses a chain, it takes the noise on each symbol to
            be independent.
        """
        given = read_side_information(
            self.code, side, llr, log_likelihoods, channel | {"crossover": crossover}
        )
        if given.chain and not can_use_chain(self.code):
            warn(
                f"the decoder of {self.code.label} is told only the mean of a channel with memory, so its "
                "risks may be too low; try a code with a register"
            )
        risk = np.empty(len(given.rows))
        return Found(self._decoded(bits, given, risk), risk.reshape(given.shape))

    def __repr__(self) -> str:
        is_usual = not self.max_risk and not self._codec.default_max_risk
        max_risk = "" if is_usual else f", max_risk={self.max_risk}"
        fold = f", fold={self.fold}" if self.fold > 1 else ""
        return f"Codec(code={self.code!r}, paths={self.paths}{max_risk}{fold})"

    @property
    def _codec(self) -> FamilyCodec:
        return codec_of(self.code, self.paths, read_risk(self.max_risk))

    def _codec_for(self, given: SideInformation) -> FamilyCodec:
        uses_chain = given.chain and can_use_chain(self.code)
        return with_beliefs(self._codec, self.fold, given.chain) if uses_chain else self._codec

    def _decoded(self, bits: IndicesLike, given: SideInformation, risk: Floats | None) -> Words:
        """The words. If there is room for their risks, those are filled in."""
        indices = self._read_indices(bits, given)
        words = self._search_all(indices, given, risk)
        in_order = unfolded(words, self.fold)
        if given.channel and not given.chain and not has_ordinary_flips(given.channel, given.rows, in_order):
            self._check_noise(indices, given, words, risk)
        return in_order.reshape(*given.shape, self.code.n)

    def _search_all(self, indices: Indices, given: SideInformation, risk: Floats | None) -> Words:
        codec, words = self._codec_for(given), np.empty(given.rows.shape[:2], np.uint8)
        for first in range(0, len(words), codec.batch):
            batch = slice(first, first + codec.batch)
            some, likelihoods = indices.rows(batch), folded(given.likelihoods(given.rows[batch]), self.fold)
            if risk is None:
                words[batch] = codec.decode(some, likelihoods)
            else:
                words[batch], risk[batch] = codec.search(some, likelihoods)
            if not given.chain:
                settle(codec, some, likelihoods, words[batch], None if risk is None else risk[batch])
        return words

    def _check_noise(
        self, indices: Indices, given: SideInformation, words: Words, risk: Floats | None
    ) -> None:
        """Without risks only the words matter, and a short code's hardly depend on the level of noise."""
        if not len(words) or (risk is None and is_short(self.code)):
            return
        sample = sample_of(len(words), self.code.n)
        likelihoods = folded(given.likelihoods(given.rows[sample]), self.fold)
        if risk is not None:
            times = times_named_noise(self.code, likelihoods, words[sample], risk[sample])
        elif times := times_named_noise(self.code, likelihoods, words[sample]):
            # A search that fails looks like noise, and only its risk tells the two apart.
            risk = np.empty(len(likelihoods))
            self._search_all(indices.rows(sample), given._replace(rows=given.rows[sample]), risk)
            times = times_named_noise(self.code, likelihoods, words[sample], risk)
        if times and given.channel:
            warn_of_noise(times, given.channel)

    def _read_indices(self, bits: IndicesLike, given: SideInformation) -> Indices:
        codec = self._codec
        indices = read_indices(bits, codec, given.shape)
        if len(indices.bits) and (fault := codec.why_no_word(indices)):
            frame, reason = fault
            where = place_of((np.arange(len(indices.bits)) == frame).reshape(given.shape))
            raise InputError(
                f"no word has the index in bits{where}: {reason}; try the bits that encode gave, "
                "most significant first"
            )
        return indices
