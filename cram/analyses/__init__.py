"""Questions beyond the probability of success. Each takes a `Study` and returns a dataclass."""
