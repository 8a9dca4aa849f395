"""Reading and changing stored profiles from an event loop. Nothing here runs a model."""
