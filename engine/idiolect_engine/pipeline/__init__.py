"""The way of one utterance, from its audio to its text. `choice.py` lists the pipelines."""
