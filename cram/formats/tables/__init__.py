"""Element and failure tables, as people and spreadsheets save them."""
