"""The graph of an LDPC code, by progressive edge growth (Hu, Eleftheriou and Arnold, 2005).

Each new edge of a symbol goes to a check that is as far from that symbol as any, so that cycles are long.
Only integers are used, so every machine builds the same graph.
"""

import numpy as np
from numpy.typing import NDArray

from oacdist.kernels.compiling import kernel

Integers = NDArray[np.int32]

_FAR = 2**30  # the distance of a check that cannot be reached


@kernel
def grow(degrees: Integers, checks: int, most: int, draws: Integers) -> Integers:
    """The check at the end of each edge, with the edges in the order of their symbols.

    A check has at most `most` edges, which must leave a free one for every edge. Of the farthest checks, an
    edge takes the one with the fewest edges. Of those it takes the one whose new cycles have the most other
    edges leading out of them (Xiao and Banihashemi, 2004). `draws` break the remaining ties.
    """
    first_edge = np.zeros(len(degrees) + 1, np.int32)
    for symbol in range(len(degrees)):
        first_edge[symbol + 1] = first_edge[symbol] + degrees[symbol]
    ends = np.empty(first_edge[-1], np.int32)
    members, used = np.empty((checks, most), np.int32), np.zeros(checks, np.int32)
    distance, exits, queue = (
        np.empty(checks, np.int32),
        np.empty(checks, np.int32),
        np.empty(checks, np.int32),
    )
    for symbol in range(len(degrees)):
        for edge in range(first_edge[symbol], first_edge[symbol + 1]):
            distance[:], exits[:] = _FAR, 0
            head = tail = 0
            for earlier in range(first_edge[symbol], edge):
                distance[ends[earlier]], queue[tail] = 0, ends[earlier]
                tail += 1
            # Breadth first, until every shortest path to the farthest checks has been seen.
            while head < tail and (tail < checks or distance[queue[head]] < distance[queue[tail - 1]]):
                check = queue[head]
                head += 1
                for member in range(used[check]):
                    other = members[check, member]
                    passed = exits[check] + degrees[other] - 2
                    for onward in range(first_edge[other], min(first_edge[other + 1], edge)):
                        reached = ends[onward]
                        if distance[reached] == _FAR:
                            distance[reached], exits[reached] = distance[check] + 1, passed
                            queue[tail] = reached
                            tail += 1
                        elif distance[reached] > distance[check]:
                            exits[reached] = min(exits[reached], passed)
            best, best_rank = 0, (np.int64(0), np.int64(0), np.int64(0))
            for step in range(checks):
                check = (draws[edge] + step) % checks
                rank = (np.int64(distance[check]), np.int64(most - used[check]), np.int64(exits[check]))
                if used[check] < most and rank > best_rank:
                    best, best_rank = check, rank
            ends[edge], members[best, used[best]] = best, symbol
            used[best] += 1
    return ends
