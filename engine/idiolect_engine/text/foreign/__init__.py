"""The text of every language but English. What is special to one is in a data file, named by its code."""
