"""The papers' methods and techniques. They change the engine only through `adaptation.steps.Steps`."""
