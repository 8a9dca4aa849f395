"""Editing by voice: which utterances are commands, and what they do to the lines before them."""
