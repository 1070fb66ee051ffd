"""Graphviz places the parts of a page and routes the wires between them.

It is given sizes and no text, so it needs no fonts, and a user's names never reach it.
"""

from __future__ import annotations

import cmath
from typing import Any

from cram.views.drawing import ink
from cram.views.drawing.ink import Point, Shape
from cram.views.drawing.parts import Box, Page, Part, Sign, Symbol
from cram.views.drawing.shapes import shape_of

RETURN_PATH = 'stroke="#2b74b8" stroke-dasharray="7 3"'
_POINTS_PER_INCH = 72
_MOST_RANKED_WIRES = 200
_LEAD = 16
_RANK_GAP = 26


def page_shape(page: Page) -> Shape:
    shapes = [shape_of(part) for part in page.parts]
    if len(shapes) == 1 and not page.wires:
        return shapes[0]
    return _tree(page, shapes) if page.is_tree else _network(page, shapes)


def _is_round(part: Part) -> bool:
    return isinstance(part, Symbol) and part.sign is not Sign.JOINT


def _graph(page: Page, shapes: list[Shape], **attributes: object) -> Any:
    import pygraphviz

    graph = pygraphviz.AGraph(directed=True, strict=False, **attributes)
    graph.node_attr.update(label="", fixedsize="true")
    for index, (part, shape) in enumerate(zip(page.parts, shapes, strict=True)):
        graph.add_node(
            index,
            shape="ellipse" if _is_round(part) else "box",
            width=max(shape.width, 2) / _POINTS_PER_INCH,
            height=max(2 * shape.above, 2 * shape.below, 2) / _POINTS_PER_INCH,
        )
    return graph


def _point(words: str) -> Point:
    """Graphviz's y points up."""
    x, y = words.split(",")[-2:]
    return float(x), -float(y)


def _centres(graph: Any, count: int) -> list[Point]:
    return [_point(graph.get_node(index).attr["pos"]) for index in range(count)]


def _bounded(
    marks: list[str], shapes: list[Shape], centres: list[Point], more: list[Point]
) -> Shape:
    """The wires with the shapes over them, cropped to what is drawn."""
    corners = list(more)
    for shape, (x, y) in zip(shapes, centres, strict=True):
        marks.append(shape.at(x - shape.width / 2, y))
        corners += [(x - shape.width / 2, y - shape.above), (x + shape.width / 2, y + shape.below)]
    xs, ys = zip(*corners, strict=True)
    whole = Shape("".join(marks), 0, 0, 0).at(-min(xs), -min(ys))
    return Shape(whole, max(xs) - min(xs), 0, max(ys) - min(ys))


def _network(page: Page, shapes: list[Shape]) -> Shape:
    two_way = {end for wire in page.wires if wire.is_two_way for end in wire[:2]}
    # Two-way links have no direction to rank by, so a network of them is laid out as a map.
    is_map = 2 * sum(wire.is_two_way for wire in page.wires) >= len(page.wires)
    is_map |= len(page.wires) > _MOST_RANKED_WIRES  # Ranking a dense graph can take minutes.
    has_ports = [
        not isinstance(part, Symbol) and not (isinstance(part, Box) and (is_map or i in two_way))
        for i, part in enumerate(page.parts)
    ]
    sources, targets = {w.source for w in page.wires}, {w.target for w in page.wires}
    shapes = [
        _with_leads(shape, index in targets, index in sources) if has_ports[index] else shape
        for index, shape in enumerate(shapes)
    ]
    graph = _graph(page, shapes, rankdir="RL", ranksep=0.3, nodesep=0.3)
    # Graphviz gets each wire reversed. It then breaks loops as Rule 4 does, from the terminal block.
    for key, (source, target, is_two_way) in enumerate(page.wires):
        graph.add_edge(
            target,
            source,
            key,
            dir="both" if is_two_way else "none" if has_ports[target] else "back",
            arrowsize=0.7,
            tailport="w" if has_ports[target] else "",
            headport="e" if has_ports[source] else "",
            minlen=1 + is_two_way,
        )
    if is_map:
        _lay_out_as_map(graph, len(shapes), len(page.wires) <= _MOST_RANKED_WIRES)
    else:
        graph.layout("dot")
    centres = _centres(graph, len(shapes))
    marks, extent = [], []
    for edge in graph.edges():
        words = edge.attr["pos"].split()
        curve = [_point(word) for word in words if word[0] not in "se"]
        path = f"M{ink.coordinates(curve[:1])} C{ink.coordinates(curve[1:])}"
        source, target = int(edge[1]), int(edge[0])
        runs_back = not is_map and centres[source][0] >= centres[target][0]
        style = RETURN_PATH if runs_back and edge.attr["dir"] != "both" else ""
        marks.append(f'<path d="{path}" {style}/>')
        for word in words:
            if word[0] in "se":
                marks.append(ink.arrowhead(curve[0 if word[0] == "s" else -1], _point(word)))
        extent += curve
    return _bounded(marks, shapes, centres, extent)


def _with_leads(shape: Shape, is_fed: bool, feeds: bool) -> Shape:
    """Wires meet at the ends of short leads, clear of the part itself."""
    left, right = _LEAD * is_fed, _LEAD / 2 * feeds
    svg = shape.at(left, 0)
    if is_fed:
        svg += ink.wire((-1, 0), (left, 0)) + ink.arrowhead((left - 7, 0), (left, 0))
    if feeds:
        svg += ink.wire((left + shape.width, 0), (left + shape.width + right + 1, 0))
    return shape._replace(svg=svg, width=left + shape.width + right)


def _lay_out_as_map(graph: Any, count: int, goes_around: bool) -> None:
    """A spring layout, turned so that the first part, the terminal block, is on the right."""
    graph.graph_attr.update(rankdir="", start="self")
    graph.layout("neato")
    points = [complex(x, -y) for x, y in _centres(graph, count)]
    axis = points[0] - max(points, key=lambda point: abs(point - points[0]))
    for index, point in enumerate(points):
        turned = point * cmath.exp(-1j * cmath.phase(axis))
        graph.get_node(index).attr["pos"] = f"{turned.real:.2f},{turned.imag:.2f}"
    for edge in graph.edges():
        edge.attr["pos"] = ""
    splines = "true" if goes_around else "line"
    graph.graph_attr.update(overlap="scalexy", sep="+11", splines=splines, bb="")
    graph.layout("nop")


def _tree(page: Page, shapes: list[Shape]) -> Shape:
    graph = _graph(page, shapes, ordering="in", nodesep=0.17, ranksep=_RANK_GAP / _POINTS_PER_INCH)
    feeders: dict[int, list[int]] = {}
    for source, target, _ in page.wires:
        feeders.setdefault(target, []).append(source)
    for source, target, _ in page.wires:
        graph.add_edge(source, target, weight=50 if len(feeders[target]) == 1 else 1)
    graph.layout("dot")
    centres = _centres(graph, len(shapes))
    reach: dict[float, float] = {}
    for shape, (_, y) in zip(shapes, centres, strict=True):
        reach[y] = max(reach.get(y, 0), shape.above)
    # Each part hangs from the top of its rank, which leaves the gaps between ranks to the wires.
    placed = [(x, y - reach[y] + s.above) for s, (x, y) in zip(shapes, centres, strict=True)]
    marks = []
    for source, target, _ in page.wires:
        (from_x, from_y), (to_x, to_y) = placed[source], placed[target]
        leaves = (from_x, from_y + shapes[source].below)
        rank_end = centres[source][1] + reach[centres[source][1]]
        top = to_y - shapes[target].above
        if _is_round(page.parts[target]):
            marks.append(ink.wire(leaves, (from_x, rank_end + 5), (to_x, top + 5)))
        else:
            bus = top - _RANK_GAP / 2
            marks.append(ink.wire(leaves, (from_x, bus), (to_x, bus), (to_x, top)))
    return _bounded(marks, shapes, placed, [])
