"""What may be amiss with the audio: a wrong sample rate, or sound that gave no text."""
