"""Standby and phases: probabilities that depend on when each failure comes."""
