"""Part 1: parse a diagram, cut its loops, number its blocks, and compile them to a formula."""
