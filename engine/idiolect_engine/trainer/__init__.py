"""Trains an adapter's factors by backpropagation through Whisper, in NumPy."""
