"""Card decks: the monograph's, and JPL's."""
