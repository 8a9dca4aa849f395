"""Runs the tunings that the queue holds, each in a process of its own."""
