"""Examples for each of a recogniser's logistic models, taken from the real pipeline."""
