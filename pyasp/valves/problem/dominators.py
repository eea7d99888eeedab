"""Which vertices of a directed graph lie on every path from its root (Lengauer and Tarjan's algorithm)."""


def _depth_first(successors: list[list[int]], root: int) -> tuple[list[int], list[int], list[list[int]]]:
    """The vertices in preorder and, by that rank, the rank of each one's parent and of its predecessors."""
    rank = [-1] * len(successors)
    rank[root] = 0
    order, parent = [root], [0]
    predecessors: list[list[int]] = [[]]
    todo = [(0, vertex) for vertex in successors[root]]
    while todo:
        above, vertex = todo.pop()
        if rank[vertex] >= 0:
            predecessors[rank[vertex]].append(above)
            continue
        rank[vertex] = here = len(order)
        order.append(vertex)
        parent.append(above)
        predecessors.append([above])
        for other in successors[vertex]:
            todo.append((here, other))
    return order, parent, predecessors


def dominator_tree(successors: list[list[int]], root: int) -> tuple[list[int], list[int]]:
    """The vertices that `root` reaches, each after its dominators, and by vertex its nearest dominator.

    The root is its own dominator, and a vertex that is not reached has -1. Nothing here recurses.
    """
    order, parent, predecessors = _depth_first(successors, root)
    count = len(order)
    semi, least, ancestor = list(range(count)), list(range(count)), parent[:]
    nearest = [0] * count
    waiting: dict[int, list[int]] = {}

    def lowest(vertex: int, done: int) -> int:
        """The vertex of least semidominator among `vertex` and its ancestors ranked above `done`."""
        path = []
        while ancestor[vertex] > done:
            path.append(vertex)
            vertex = ancestor[vertex]
        top, best = ancestor[vertex], least[vertex]
        for below in reversed(path):
            if semi[best] < semi[least[below]]:
                least[below] = best
            best, ancestor[below] = least[below], top
        return best

    for here in range(count - 1, 0, -1):
        for vertex in waiting.pop(here, ()):
            other = lowest(vertex, here)
            nearest[vertex] = other if semi[other] < here else here
        low = parent[here]
        for vertex in predecessors[here]:
            if vertex > here:
                vertex = semi[least[vertex] if ancestor[vertex] <= here else lowest(vertex, here)]
            if vertex < low:
                low = vertex
        semi[here] = low
        if low == parent[here]:
            nearest[here] = low
        else:
            waiting.setdefault(low, []).append(here)

    dominator = [-1] * len(successors)
    for here, vertex in enumerate(order):
        if nearest[here] != semi[here]:
            nearest[here] = nearest[nearest[here]]
        dominator[vertex] = order[nearest[here]]
    return order, dominator
