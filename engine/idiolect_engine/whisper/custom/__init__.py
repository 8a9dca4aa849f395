"""A Whisper of the user's choice, in the Hugging Face layout."""
