"""Editing by voice, and typing into real windows. See docs/research/benchmarks.md."""
