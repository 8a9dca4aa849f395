"""The models behind the second pass's `Writer` interface."""
