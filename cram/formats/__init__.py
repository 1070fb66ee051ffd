"""Files other than the diagram language: tables, Open-PSA fault trees, and card decks."""
