"""Drawings of a model: outline and pages, then the parts of a view, then layout, then SVG."""
