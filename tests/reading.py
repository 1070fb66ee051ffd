"""Reads a drawing as an engineer would: by following its wires. Knows nothing of how it was made."""

from xml.etree import ElementTree

from cram.inputs.files import Files, InputFile
from cram.study import Settings, Study
from cram.views.drawing.parts import Box, Frame, Look, Parallel, Series, Sign

SVG = "{http://www.w3.org/2000/svg}"


def study_of(text, **settings):
    return Study(InputFile("model.cram", text.encode()), Files(), Settings(**settings))


def texts(svg):
    return ["".join(text.itertext()) for text in ElementTree.fromstring(svg).iter(SVG + "text")]


def boxes(svg):
    """Each block of an SVG as (classes, lines of text, fill)."""
    return [
        (
            set(group.get("class").split()),
            ["".join(text.itertext()) for text in group.iter(SVG + "text")],
            group.find(SVG + "rect").get("fill"),
        )
        for group in ElementTree.fromstring(svg).iter(SVG + "g")
        if group.get("class", "").startswith("block") and group.get("data-subject")
    ]


def sketch(part):
    """`A B` is a series, `(A | B)` a parallel group, and `name{...}` a frame."""
    if isinstance(part, Box):
        return part.label
    if isinstance(part, Series):
        return " ".join(filter(None, map(sketch, part.parts)))
    if isinstance(part, Parallel):
        kind = "standby" if part.is_standby else part.join.text or "xor" if part.join else ""
        return f"{kind}({' | '.join(map(sketch, part.parts))})"
    return f"{part.label}{{{sketch(part.inner)}}}" if isinstance(part, Frame) else part.text


def _combined(symbol, values):
    if symbol is None or symbol.sign is Sign.EXCLUSIVE or symbol.text == "or":
        return any(values)
    if symbol.sign in (Sign.START, Sign.JOINT) or symbol.text == "and":
        return all(values)
    if symbol.text == "not":
        return not any(values)
    return sum(values) >= int(symbol.text.partition("/")[0] or 1)


def _passes(part, conducts):
    if isinstance(part, Box):
        return conducts(part)
    if isinstance(part, Frame):
        return _passes(part.inner, conducts) != part.is_negation
    if isinstance(part, Series):
        return all(_passes(member, conducts) for member in part.parts)
    if isinstance(part, Parallel):
        return _combined(part.join, [_passes(member, conducts) for member in part.parts])
    return True


def reaches_the_end(page, conducts, loops_hold):
    """Whether a signal gets to the last block. `loops_hold` is true of feedback, and false of flow."""
    feeders = [[] for _ in page.parts]
    for source, target, is_two_way in page.wires:
        feeders[target].append(source)
        feeders[source] += [target] * is_two_way
    own = [_passes(part, conducts) for part in page.parts]
    join = all if page.is_tree else any
    values = [loops_hold] * len(own)
    for _ in range(len(own) + 1):
        before = list(values)
        for index, part in reversed(list(enumerate(page.parts))):
            fed = [values[feeder] for feeder in feeders[index]]
            if isinstance(part, Box | Series | Parallel | Frame):
                values[index] = own[index] and (not fed or join(fed))
            else:
                values[index] = _combined(part, fed)
        if values == before:
            break
    return values[0]


def is_plain(box):
    """Whether a box passes whatever reaches it."""
    return box.look is not Look.FOLDED and box.look is not Look.ELEMENT
