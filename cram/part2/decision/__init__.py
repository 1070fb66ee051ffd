"""Decision diagrams, for the modules whose inputs are not independent."""
