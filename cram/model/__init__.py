"""Data that the stages share. Nothing here imports from the rest of cram."""
