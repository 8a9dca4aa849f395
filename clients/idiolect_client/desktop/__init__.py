"""Dictating into any program. None of it is part of the public interface."""
