"""Which words may follow which: n-grams, grammars, and the networks of known texts."""
