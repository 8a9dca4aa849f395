"""From audio to results: the models, the two passes and learning, put together."""
