"""The benchmark's jobs in RePyability: `peers.py tree FILE` or `peers.py grid SIDE`."""

import sys
import xml.etree.ElementTree as ET

from models import grid_links
from repyability import FaultTree, Network


def tree(path):
    root = ET.parse(path).getroot()
    gates = {}
    for gate in root.iter("define-gate"):
        formula = gate[0]
        if formula.get("name"):  # A gate that only passes one event on.
            gates[gate.get("name")] = ("or", [formula.get("name")])
            continue
        inputs = [argument.get("name") for argument in formula]
        if formula.tag not in ("and", "or", "atleast") or None in inputs:
            raise SystemExit("RePyability has no gates for negation")
        is_vote = formula.tag == "atleast"
        gates[gate.get("name")] = (
            ("vote", int(formula.get("min")), inputs) if is_vote else (formula.tag, inputs)
        )
    used = {name for gate in gates.values() for name in gate[-1]}
    events = {
        event.get("name"): float(event[0].get("value"))
        for event in root.iter("define-basic-event")
        if event.get("name") in used
    }
    return FaultTree(gates, events).top_event_probability()


def grid(side):
    side = int(side)
    links = {name: (*ends, 0.1) for name, ends in grid_links(side, side).items()}
    return Network(links, "n0_0", f"n{side - 1}_{side - 1}").sf()


if __name__ == "__main__":
    sys.setrecursionlimit(100_000)
    print(float({"tree": tree, "grid": grid}[sys.argv[1]](sys.argv[2])))
