"""Inverse text normalisation: numbers, addresses and spelled words as people write them."""
