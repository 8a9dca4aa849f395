"""A speaker's own written forms: learning them from corrections, and writing with them."""
