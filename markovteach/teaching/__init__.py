"""Exercises and their checks, and the commands that build, hand out and mark the lessons."""
