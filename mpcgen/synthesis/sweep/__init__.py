"""Parametric dynamic programming in distance, over the price of time."""
