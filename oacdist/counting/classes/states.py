"""The values of tau that can still end within 1 of 0, and how each leads to the next."""

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.rate import scaled_powers
from oacdist.codes.weights import Integers
from oacdist.counting.classes import recursion
from oacdist.counting.classes.halves import Steps
from oacdist.counting.classes.keys import Keys
from oacdist.counting.classes.recursion import Graph

_DIGITS = np.array([[0], [1], [-1]])  # in the order of a node's inputs
_BITS = 36  # of u, whose coordinates stay under 2^24


class HeavyStates:
    """The states of the heavy symbols, from the top down. A root is one that has them all."""

    def __init__(self, code: Code, keys: Keys, k: int) -> None:
        q = code.rate.degree
        powers = np.array(scaled_powers(code.rate, q, _BITS))
        step = np.array([-1, 1] + [0] * (q - 2))  # x - 1
        # u = tau / x^(symbols to come), in the basis 1, x, .., x^(q-1).
        u, taus, nodes = np.zeros((1, q), dtype=np.int64), np.array([0]), np.array([1])
        inputs = [np.zeros((1, 3), dtype=np.int64)]
        for weight in keys.weights[: k - 1 : -1]:
            u = np.roll(u, 1, axis=1)
            u[:, 0] *= round(code.rate.x**q)
            u = (u + (_DIGITS * step)[:, None]).reshape(-1, q)
            (near,) = np.nonzero(abs(u @ powers) <= (1 << _BITS) + abs(u).sum(axis=1))
            packed = np.ravel_multi_index(tuple((u[near] - u.min()).T[::-1]), (np.ptp(u) + 1,) * q)
            _, chosen, places = np.unique(packed, return_index=True, return_inverse=True)
            digits, parents = np.divmod(near, len(nodes))
            level = np.zeros((len(chosen), 3), dtype=np.int64)
            level[places, digits] = nodes[parents]
            wrapped = (weight + 2**63) % 2**64 - 2**63
            u, taus = u[near[chosen]], (taus + _DIGITS * wrapped).ravel()[near[chosen]]
            nodes = sum(map(len, inputs)) + np.arange(len(level))
            inputs.append(level)
        self.graph = _graph(1, inputs)

        # The states are in order of their coordinates, so -u lies as far before the middle as u after it.
        half = len(nodes) // 2 + _along_z_curve(u[len(nodes) // 2 :, 1:])
        self.roots, self.taus = nodes[half], taus[half]
        self.copies = np.where(u[half].any(axis=1), 2, 1)  # -tau counts as tau does


class Table:
    """The arrays of the lightest symbols. As functions of tau they are constant between edges."""

    def __init__(self, keys: Keys, steps: Steps, symbols: int) -> None:
        self._tolerance = keys.tolerance
        self._edges = np.array([-keys.one, 0, keys.one])
        self.slots = recursion.no_symbols(steps, [-1, 1])
        for level, weight in enumerate(keys.weights[:symbols], start=1):
            edges, _ = keys.distinct((self._edges + _DIGITS * weight).ravel())
            levels = np.full(len(edges) - 1, level)
            inputs = self.find(edges[:-1] + _DIGITS * weight)
            operations = np.column_stack([levels, np.arange(1, len(edges)), *inputs])
            slots = recursion.new_slots(steps, levels)
            recursion.run(steps, self.slots, slots, operations, 0, len(operations))
            self._edges, self.slots = edges, slots

    def find(self, taus: Integers) -> Integers:
        """The slot for each tau of the other symbols. An edge belongs to the interval that it begins."""
        return np.searchsorted(self._edges, taus + self._tolerance) % len(self._edges)


def light_states(keys: Keys, k: int, table: Table, taus: Integers) -> tuple[Graph, Integers]:
    """Return the states that follow from some roots, down to the table, and the node of each root."""
    lowest = table.slots.level + 1
    taus, roots = keys.distinct(taus)
    inputs, size = [np.zeros((1, 3), dtype=np.int64)], 1
    for left in range(k - 1, lowest - 1, -1):
        size += len(taus)
        following = taus + _DIGITS * keys.weights[left]
        near = abs(following) <= keys.one + sum(keys.weights[:left]) + keys.tolerance
        taus, places = keys.distinct(following[near])
        following[~near], following[near] = 0, size + places
        inputs.append(following.T)
    inputs.append(table.find(taus + _DIGITS * keys.weights[lowest - 1]).T)
    return _graph(k, inputs, -1), roots + 1


def _graph(first: int, inputs: list[Integers], direction: int = 1) -> Graph:
    """Build the graph from the inputs of node 0 and of each level.

    The levels count up or down from `first`.
    """
    levels = first + direction * np.arange(-1, len(inputs) - 1)
    sizes = [len(level) for level in inputs]
    return Graph(int(levels[1:].min()), levels.repeat(sizes), np.ascontiguousarray(np.concatenate(inputs)))


def _along_z_curve(points: Integers) -> Integers:
    """An order in which neighbours stay close, since neighbouring roots share most of their states."""
    points, dimensions = points - points.min(axis=0), points.shape[1]
    place = np.zeros(len(points), dtype=np.int64)
    for bit in range(int(points.max()).bit_length()):
        place |= (points >> bit & 1) @ (1 << dimensions * bit + np.arange(dimensions))
    return np.argsort(place, kind="stable")
