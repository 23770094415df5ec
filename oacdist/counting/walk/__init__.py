"""Long codes: read a pattern from the top symbol down, v <- x v + s, while |tau| = (x - 1) |v| < 1.

A pattern that leaves this range never comes back, and one with few non-zero symbols leaves it soon.
"""

from oacdist.codes.code import Code
from oacdist.counting.walk.graph import plan_graph
from oacdist.counting.walk.runs import plan_runs
from oacdist.counting.walk.tree import plan_tree
from oacdist.kernels.algorithm import Algorithm

FEW_STATES = 1000
MOST_STATES = 100_000
SEARCH_SECONDS = 1.0  # about what it takes to find that many


def plan_walk(code: Code, last_d: int) -> Algorithm | None:
    """The cheaper walk for `active` and `overlap` at d = 0..last_d, or None if both are hopeless.

    >>> plan_walk(Code("golden", 1000), 3).count(0)["active"].tolist()
    [1, 2, 4, 2000]
    """
    if not code.is_plain:
        return plan_runs(code, last_d)
    graph = plan_graph(code, last_d, FEW_STATES)
    if graph and graph.seconds < 0.01:
        return graph
    tree = plan_tree(code, last_d)
    if not graph and (not tree or tree.seconds > SEARCH_SECONDS):
        graph = plan_graph(code, last_d, MOST_STATES)
    walks: list[Algorithm] = [walk for walk in (graph, tree) if walk]
    return min(walks, key=lambda walk: walk.seconds, default=None)
