"""How often our own rules and learning change what was said."""
