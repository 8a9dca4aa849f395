"""Other servers' protocols, each an adapter over `SpeechService`."""
