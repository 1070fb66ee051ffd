"""Random diagrams, and their meaning found by trying every state. Imports nothing from cram."""

import itertools
import math
import random
from dataclasses import dataclass
from fractions import Fraction


@dataclass
class RandomModel:
    modes: list  # The declared failure modes.
    loops: str
    probabilities: dict  # element -> mode -> Fraction, OK included
    blocks: dict  # spelling -> (element or None, allowed modes, inputs or None); "out" is last

    def text(self, data=True):
        lines = ["diagram out", f"loops {self.loops}"]
        lines += ["modes " + " ".join(self.modes)] if self.modes else []
        for name, (element, _, inputs) in self.blocks.items():
            if inputs is not None:
                lines.append(
                    f"{_spell(inputs)} -> {name}" if element else f"{name} = {_spell(inputs)}"
                )
        for element, chances in self.probabilities.items() if data else ():
            for mode, chance in chances.items():
                if mode != "OK":
                    lines.append(f"data {element}/{mode}: probability {float(chance)}")
        return "\n".join(lines) + "\n"

    def works(self, state):
        """Sweeps to the fixed point. Negated inputs never lie on a cycle, so they settle first."""
        settled = {}
        while len(settled) < len(self.blocks):
            ready = [
                name
                for name in self.blocks
                if name not in settled and self.negated_upstream(name) <= settled.keys()
            ]
            values = settled | dict.fromkeys(ready, self.loops == "feedback")
            changed = True
            while changed:
                changed = False
                for name in ready:
                    element, allowed, inputs = self.blocks[name]
                    value = element is None or state.get(element, "OK") in allowed
                    value = value and (inputs is None or _holds(inputs, values))
                    changed |= value != values[name]
                    values[name] = value
            settled = values
        return settled["out"]

    def upstream(self, name):
        found = [name]
        for block in found:
            found += {n for n, _ in _mentions(self.blocks[block][2])}.difference(found)
        return found

    def negated_upstream(self, name):
        cache = self.__dict__.setdefault("_negated", {})
        if name not in cache:
            mentions = (
                m for block in self.upstream(name) for m in _mentions(self.blocks[block][2])
            )
            cache[name] = {block for block, negated in mentions if negated}
        return cache[name]

    def elements(self):
        """Those that lead to the terminal block."""
        return sorted({self.blocks[name][0] for name in self.upstream("out")} - {None})

    def states(self):
        elements = self.elements()
        for modes in itertools.product(*(self.probabilities[e] for e in elements)):
            yield dict(zip(elements, modes, strict=True))

    def weight(self, state):
        return math.prod(self.probabilities[element][mode] for element, mode in state.items())

    def reliability(self):
        return sum(self.weight(state) for state in self.states() if self.works(state))


def _spell(inputs):
    if isinstance(inputs, str):
        return inputs
    op, *operands = inputs
    if op == "!":
        return "!" + _spell(operands[0])
    if isinstance(op, int):
        return f"{op} of ({', '.join(map(_spell, operands))})"
    return "(" + f" {op} ".join(map(_spell, operands)) + ")"


def _holds(inputs, values):
    if isinstance(inputs, str):
        return values[inputs]
    op, *operands = inputs
    count = sum(_holds(operand, values) for operand in operands)
    return count == 0 if op == "!" else count >= {"&": len(operands), "|": 1}.get(op, op)


def _mentions(inputs, negated=False):
    if isinstance(inputs, str):
        yield inputs, negated
    elif inputs is not None:
        for operand in inputs[1:]:
            yield from _mentions(operand, negated or inputs[0] == "!")


def random_model(seed, negation=True):
    """Several modes, repeated elements, votes, negation, and both kinds of loop."""
    rng = random.Random(seed)
    while True:
        model = _attempt(rng, negation)
        on_cycle = any(name in model.negated_upstream(name) for name in model.blocks)
        if not on_cycle and len(model.elements()) >= 3:
            return model


def _attempt(rng, negation):
    modes = rng.choice([[], [], ["op", "sh"]])
    every = [*modes, "NG", "OK"]
    probabilities = {}
    for element in "ABCDEFGH"[: 5 if modes else rng.randint(5, 8)]:
        possible = rng.choice([modes, modes, [*modes, "NG"], modes[:1]]) or ["NG"]
        chances = {mode: Fraction(rng.randint(1, 30), 100) for mode in possible}
        probabilities[element] = chances | {"OK": 1 - sum(chances.values())}

    designators = {}
    for number in range(rng.randint(6, 13)):
        element = rng.choice(list(probabilities))
        if rng.random() < 0.2:
            designators[f"c{number}"] = (None, None)
        elif modes and rng.random() < 0.5:
            chosen = rng.sample(every if negation else every[:-1], rng.randint(1, 2))
            if negation and rng.random() < 0.5:
                designators[f"{element}/{','.join(chosen)}@{number}"] = (element, set(chosen))
            else:
                tag = ",".join("!" + mode for mode in chosen)
                designators[f"{element}/{tag}@{number}"] = (element, set(every) - set(chosen))
        else:
            designators[f"{element}@{number}"] = (element, {"OK"})
    names = list(designators)
    backward = rng.choice([0, 0.15, 0.5])

    def inputs(earlier, depth):
        if depth == 0 or rng.random() < 0.2:
            name = rng.choice(names if rng.random() < backward else earlier)
            return ("!", name) if negation and rng.random() < 0.1 else name
        operands = [inputs(earlier, depth - 1) for _ in range(rng.randint(2, 3))]
        return (rng.choice(["&", "|", "|", 2]), *operands)

    blocks = {}
    for index, (name, (element, allowed)) in enumerate(designators.items()):
        is_input = element and (index < 3 or rng.random() < 0.3)
        fed = None if is_input else inputs(names[:index] or names, rng.randint(0, 2))
        blocks[name] = (element, allowed, fed)
    blocks["out"] = (None, None, inputs(names[-5:], 2))
    return RandomModel(modes, rng.choice(["feedback", "flow"]), probabilities, blocks)
