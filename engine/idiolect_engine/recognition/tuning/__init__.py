"""From a speaker's kept recordings to an adapter that has been shown to help."""
