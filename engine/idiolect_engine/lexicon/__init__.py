"""How words are pronounced: the dictionary, and guesses for the words that it lacks."""
