"""Sum-product decoding of an LDPC code, in turns with the estimation of a chain's states.

The unknown is the noise. Every message is the odds of a flip, and is only added, multiplied and divided, so
the decisions are the same on every machine.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from oacdist.decoding.ldpc.graph import Integers
from oacdist.kernels.borrowing import borrowed
from oacdist.kernels.compiling import kernel

Bits = NDArray[np.uint8]
Floats = NDArray[np.float64]

_SUREST = 1 - 1e-9  # the most by which a check makes one value of a symbol likelier than the other


class Model(NamedTuple):
    first_edges: Integers  # of each check, and then the number of edges
    symbols: Integers  # at the end of each edge
    start: Floats  # the chance of each state at the first symbol
    flips: Floats  # the chance of a flip in each state, strictly between 0 and 1
    moves: Floats  # the chance of going from each state to each


class Messages(NamedTuple):
    edges: Floats  # from the check of each edge to its symbol
    checks: Floats  # for each symbol, the product of those
    chain: Floats  # for each symbol, from all the others through the chain
    forward: Floats  # for each symbol, the chance of the bad state given the earlier ones
    incoming: Floats  # three rows of room for one check


@kernel
def _estimate_states(model: Model, messages: Messages) -> None:
    """The forward-backward algorithm, with what the checks say of each symbol as its evidence."""
    good, bad, moves, n = model.flips[0], model.flips[1], model.moves, len(messages.checks)
    belief = model.start[1]
    for i in range(n):
        messages.forward[uint64(i)], odds = belief, messages.checks[uint64(i)]
        if_good, if_bad = (1 - belief) * (1 - good + good * odds), belief * (1 - bad + bad * odds)
        belief = (if_good * moves[0, 1] + if_bad * moves[1, 1]) / (if_good + if_bad)
    later = 0.5  # the likelihood of the later symbols in the bad state, as a share of that in both
    for i in range(n - 1, -1, -1):
        belief, odds = messages.forward[uint64(i)], messages.checks[uint64(i)]
        if_good, if_bad = (1 - belief) * (1 - later), belief * later
        messages.chain[uint64(i)] = (if_good * good + if_bad * bad) / (
            if_good * (1 - good) + if_bad * (1 - bad)
        )
        if_good, if_bad = (1 - later) * (1 - good + good * odds), later * (1 - bad + bad * odds)
        from_good = moves[0, 0] * if_good + moves[0, 1] * if_bad
        from_bad = moves[1, 0] * if_good + moves[1, 1] * if_bad
        later = from_bad / (from_good + from_bad)


@kernel
def _update_checks(model: Model, messages: Messages, syndrome: Bits) -> None:
    """One after another, so that each uses the newest messages. A *lead* is P(0) - P(1)."""
    incoming = messages.incoming
    for check in range(len(syndrome)):
        first, count = model.first_edges[check], model.first_edges[check + 1] - model.first_edges[check]
        product = _SUREST * (1 - 2 * np.int64(syndrome[check]))
        for k in range(count):
            symbol = uint64(model.symbols[uint64(first + k)])
            others = messages.checks[symbol] / messages.edges[uint64(first + k)]
            odds = others * messages.chain[symbol]
            lead = (1 - odds) / (1 + odds)
            incoming[0, uint64(k)], incoming[1, uint64(k)], incoming[2, uint64(k)] = others, lead, product
            product *= lead
        later = 1.0
        for k in range(count - 1, -1, -1):
            lead = incoming[2, uint64(k)] * later
            messages.edges[uint64(first + k)] = odds = (1 - lead) / (1 + lead)
            messages.checks[uint64(model.symbols[uint64(first + k)])] = incoming[0, uint64(k)] * odds
            later *= incoming[1, uint64(k)]


@kernel
def pass_messages(
    model: Model, messages: Messages, syndrome: Bits, rounds: int, noise: Bits, chances: Floats
) -> bool:
    """Seek noise with this syndrome, and say whether it was found.

    `chances` gets each symbol's chance of a flip, as a mean over the rounds: where they do not settle, that
    is a better guide than the last round.
    """
    model, messages = borrowed(model), borrowed(messages)
    messages.edges.fill(1.0)
    messages.checks.fill(1.0)
    chances.fill(0.0)
    for _ in range(rounds):
        _estimate_states(model, messages)
        _update_checks(model, messages, syndrome)
        for i in range(len(noise)):
            odds = messages.checks[uint64(i)] * messages.chain[uint64(i)]
            noise[uint64(i)] = odds > 1
            chances[uint64(i)] += odds / (1 + odds) * (1 / rounds)
        for check in range(len(syndrome)):
            parity = np.int64(syndrome[check])
            for edge in range(model.first_edges[check], model.first_edges[check + 1]):
                parity ^= noise[uint64(model.symbols[uint64(edge)])]
            if parity:
                break
        else:
            return True
    return False


@kernel
def eliminate(rows: NDArray[np.uint8], order: NDArray[np.intp], pivots: NDArray[np.intp]) -> int:
    """Reduce rows of packed bits, with pivots from the columns in this order. Gives the rank.

    Afterwards row k is the only one with a 1 in column pivots[k].
    """
    words, rank = rows.view(np.uint64), 0
    for column in order:
        byte, bit = uint64(column // 8), 128 >> column % 8
        found = rank
        while found < len(rows) and not rows[found, byte] & bit:
            found += 1
        if found == len(rows):
            continue
        for k in range(words.shape[1]):
            words[rank, k], words[found, k] = words[found, k], words[rank, k]
        for row in range(len(rows)):
            if row != rank and rows[uint64(row), byte] & bit:
                for k in range(words.shape[1]):
                    words[uint64(row), uint64(k)] ^= words[uint64(rank), uint64(k)]
        pivots[rank] = column
        rank += 1
    return rank
