"""Rewrites a fault tree with new names, and with its gates and their inputs in a new order."""

import random
import xml.etree.ElementTree as ET


def shuffle_tree(source, destination, seed):
    rng = random.Random(seed)
    tree = ET.parse(source)
    names = sorted({node.get("name") for node in tree.iter() if node.get("name")})
    new_names = dict(
        zip(names, (f"n{n}" for n in rng.sample(range(len(names)), len(names))), strict=True)
    )
    for node in tree.iter():
        if node.get("name"):
            node.set("name", new_names[node.get("name")])
        if node is not tree.getroot():
            node[:] = rng.sample(list(node), len(node))
    tree.write(destination, xml_declaration=True, encoding="utf-8")
