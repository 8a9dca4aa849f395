"""Recogniser and Stream: they cut audio into utterances, and give each to a pipeline."""
