"""Text: what a written text may be read as, and how heard words are written. Start at `stages`."""
