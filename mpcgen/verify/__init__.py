"""Checks an output folder: its files, its regions, its C and its envelope."""
