"""The order in which the frontier method takes a network's vertices: narrow is fast."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping

Neighbours = Mapping[int, Collection[int]]


def sweep_order(
    neighbours: Neighbours, starts: Collection[int], can_fail: Callable[[int], bool]
) -> list[int]:
    """The narrowest of a few sweeps over a connected graph.

    A link waits until both of its ends are taken. It then never stays in the frontier, where its
    being failed or not would double the states.
    """
    links = _links(neighbours, starts, can_fail)
    joined = {
        vertex: list(
            dict.fromkeys(
                end
                for other in others
                for end in (neighbours[other] if other in links else [other])
                if end != vertex
            )
        )
        for vertex, others in neighbours.items()
        if vertex not in links
    }
    origins = dict.fromkeys([*starts, *(_breadth_first(joined, start)[-1] for start in starts)])
    sweeps = [sweep(joined, origin) for origin in origins for sweep in (_breadth_first, _greedy)]
    order: dict[int, None] = {}
    for vertex in min(sweeps, key=lambda sweep: _cost(joined, sweep)):
        order[vertex] = None
        ready = [link for link in neighbours[vertex] if link in links]
        order.update(
            (link, None) for link in ready if all(end in order for end in neighbours[link])
        )
    return list(order)


def _links(
    neighbours: Neighbours, keep: Collection[int], can_fail: Callable[[int], bool]
) -> set[int]:
    """Vertices with at most two neighbours, no two of them adjacent."""
    candidates = [v for v, others in neighbours.items() if len(others) <= 2 and can_fail(v)]
    candidates.sort(key=lambda vertex: -sum(len(neighbours[end]) for end in neighbours[vertex]))
    links: set[int] = set()
    for vertex in candidates:
        if vertex not in keep and links.isdisjoint(neighbours[vertex]):
            links.add(vertex)
    return links


def _breadth_first(neighbours: Neighbours, start: int) -> list[int]:
    order, seen = [start], {start}
    for vertex in order:
        fresh = [other for other in neighbours[vertex] if other not in seen]
        fresh.sort(key=lambda other: -sum(each in seen for each in neighbours[other]))
        seen.update(fresh)
        order += fresh
    return order


def _greedy(neighbours: Neighbours, start: int) -> list[int]:
    """Always takes the vertex that widens the frontier least, and of equals the oldest."""
    untaken = {vertex: len(others) for vertex, others in neighbours.items()}
    taken: dict[int, None] = {}
    candidates = {start: None}

    def growth(vertex: int) -> int:
        closed = sum(other in taken and untaken[other] == 1 for other in neighbours[vertex])
        return (untaken[vertex] > 0) - closed

    while candidates:
        # A frontier too wide to solve need not be searched with care.
        vertex = min(candidates, key=growth) if len(candidates) < 200 else next(iter(candidates))
        del candidates[vertex]
        taken[vertex] = None
        for other in neighbours[vertex]:
            untaken[other] -= 1
            if other not in taken:
                candidates[other] = None
    return list(taken)


def _cost(neighbours: Neighbours, order: list[int]) -> float:
    """The states grow about threefold with each vertex of the frontier."""
    position = {vertex: index for index, vertex in enumerate(order)}
    leaving = [0] * len(order)
    for vertex in order:
        leaving[max(position[each] for each in (vertex, *neighbours[vertex]))] += 1
    width, cost = 0, 0.0
    for count in leaving:
        width += 1 - count
        cost += 3.0 ** min(width, 200)
    return cost
