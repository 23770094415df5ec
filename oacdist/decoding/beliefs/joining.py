"""Where a forward and a backward list hold the same state, they make a word of the coset.

The search knows nothing of how one stretch leads into the next. A whole word has no such gaps, so the pairs
that come near the best are traced, and the words are compared by their exact likelihoods. One word joins at
many places, and its marks save tracing it again.
"""

from typing import Any

from oacdist.decoding.beliefs.factors import affinity, joining_gain
from oacdist.decoding.beliefs.words import exact_cost, mark_of, mark_word, trace
from oacdist.decoding.beliefs.workspace import Beliefs
from oacdist.decoding.coder import Bits
from oacdist.decoding.logarithms import NOTHING, log_add
from oacdist.decoding.lookahead import Floats
from oacdist.decoding.two_way.joining import sieve, slot_of_state
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import BLOCK, NO_KEY, Workspace
from oacdist.kernels.compiling import kernel
from oacdist.kernels.simd import item

_MOST_EFFORT = 2**22  # of tracing after one search. Only very short registers come near it.


@kernel
def join(work: Workspace, beliefs: Beliefs, low: int, high: int, best: Bits) -> None:
    """Join the lists at the forward blocks low..high. If that gives a better word, write it into `best`."""
    outcome, pairs, blocks = beliefs.outcome[0], beliefs.pairs, len(work.joins) - 1
    outcome.waiting, outcome.ceiling, effort = 0, outcome.useless, 0
    for number in range(low, high + 1):
        ahead, behind = work.saved[FORWARD, number], work.saved[BACKWARD, blocks - number]
        beliefs.rest[number] = NOTHING
        if ahead.count and behind.count:
            _meet(work, beliefs, number, ahead, behind)
            work.joins[number].affinity = affinity(beliefs, ahead, behind)
    while outcome.waiting and effort < _MOST_EFFORT:
        pair = pairs[0]
        for other in pairs[: outcome.waiting]:
            if other.cost < pair.cost:
                pair = other
        for direction, number in ((FORWARD, pair.place), (BACKWARD, blocks - pair.place)):
            effort += trace(work, beliefs, direction, number, pair.paths[direction], beliefs.word)
        row, left = _keep_word(work, beliefs, pair, best), 0
        for other in pairs[: outcome.waiting]:
            if beliefs.marks[row, other.place] == other.mark:
                if row == outcome.best:
                    work.joins[other.place].least = work.frame[0].best
            elif other.cost < outcome.ceiling:
                pairs[left], left = other, left + 1
            else:
                _pass_over(beliefs.rest, other.place, other.cost)
        outcome.waiting = left


@kernel
def _keep_word(work: Workspace, beliefs: Beliefs, pair: Any, best: Bits) -> int:
    """Give the word in hand a free row, or else that of the least likely word, and return it."""
    outcome, costs = beliefs.outcome[0], beliefs.word_costs
    cost = exact_cost(beliefs.chain, beliefs.fold, beliefs.word, beliefs.side)
    is_best, row = not outcome.words or cost < costs[outcome.best], outcome.words
    if row < len(costs):
        outcome.words += 1
    else:
        row = int(outcome.best == 0)
        for other in range(len(costs)):
            if costs[other] > costs[row]:
                row = other
        _pass_over(beliefs.rest, pair.place, costs[row])
    costs[row] = cost
    mark_word(work, beliefs, beliefs.marks[row], is_best)
    if is_best:
        outcome.best, outcome.useless = row, max(cost, pair.cost) + beliefs.margin
        outcome.ceiling = min(outcome.ceiling, outcome.useless)
        # The risk looks for the places where the best word joins, by this cost.
        work.frame[0].best = int(min(cost * (1 << beliefs.fine), NO_KEY - 1))
        for met in work.joins:
            met.least = NO_KEY
        for place in range(len(best)):
            best[place] = beliefs.word[place]
    return int(row)


@kernel
def _meet(work: Workspace, beliefs: Beliefs, number: int, ahead: Any, behind: Any) -> None:
    """Find every pair at one place. Paths that have the same state are chained through `earlier`."""
    states, hashes, earlier = work.states, work.hashes, work.keys
    ones, middle, others, table, slot_bits = sieve(states, ahead, behind, hashes, len(work.sums))
    first = item(hashes, 0)
    for place in range(ones):
        path = item(hashes, place)
        slot = table + slot_of_state(states, hashes, table, slot_bits, path)
        earlier[path - first], hashes[slot] = hashes[slot], path
    for place in range(middle, middle + others):
        path = item(hashes, place)
        partner = item(hashes, table + slot_of_state(states, hashes, table, slot_bits, path))
        while partner >= 0:
            _add_pair(
                work, beliefs, number, min(path, partner), max(path, partner)
            )  # forward lists come first
            partner = item(earlier, partner - first)


@kernel
def _add_pair(work: Workspace, beliefs: Beliefs, number: int, prefix: int, suffix: int) -> None:
    """Let a pair wait to be traced, unless its word is known or too unlikely."""
    outcome, mark = beliefs.outcome[0], 0
    cost = ((work.costs[prefix] >> BLOCK) + (work.costs[suffix] >> BLOCK)) / (1 << beliefs.fine)
    if cost >= outcome.useless + beliefs.margin:  # a short register has countless such pairs
        _pass_over(beliefs.rest, number, cost)
        return
    cost -= joining_gain(beliefs, work.saved[FORWARD, number].step, prefix, suffix)
    for direction, path in ((FORWARD, prefix), (BACKWARD, suffix)):
        mark += mark_of(work, beliefs, direction, path)
    for row in range(outcome.words):
        if beliefs.marks[row, number] == mark:
            if row == outcome.best:
                work.joins[number].least = work.frame[0].best
            return
    if cost >= outcome.ceiling:
        _pass_over(beliefs.rest, number, cost)
        return
    pair = beliefs.pairs[outcome.waiting]
    pair.place, pair.mark, pair.cost = number, mark, cost
    pair.paths[FORWARD], pair.paths[BACKWARD] = prefix, suffix
    outcome.waiting += 1
    if outcome.waiting == len(beliefs.pairs):
        _thin(beliefs.pairs, beliefs.rest, outcome)


@kernel
def _thin(pairs: Any, rest: Floats, outcome: Any) -> None:
    """Make room, by keeping the pairs that cost less than the mean. If all cost the same, one is kept."""
    mean, left = 0.0, 0
    for pair in pairs:
        mean += pair.cost / len(pairs)
    for pair in pairs:
        if pair.cost < mean:
            pairs[left], left = pair, left + 1
        else:
            _pass_over(rest, pair.place, pair.cost)
    outcome.waiting, outcome.ceiling = left if 0 < left < len(pairs) else 1, mean + 2.0**-20


@kernel
def _pass_over(rest: Floats, place: int, cost: float) -> None:
    rest[place] = log_add(rest[place], -cost)
