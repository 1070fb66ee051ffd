"""Results for people and programs to read: printouts, listings, drawings and the report."""
