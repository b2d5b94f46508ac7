"""`markovteach mark`: run the notebooks that a class handed in, and report on their checks."""
