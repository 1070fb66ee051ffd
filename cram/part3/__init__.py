"""Part 3: probabilities from the tables, and the numbers that the terms then come to."""
