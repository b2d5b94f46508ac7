"""Plots, the state diagram and sliders."""
