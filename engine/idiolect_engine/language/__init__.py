"""How words are written and pronounced."""
