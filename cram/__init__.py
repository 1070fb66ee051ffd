"""Exact reliability from block diagrams, by the CRAM method."""

__version__ = "0.1.0"
