"""Tracks, trains and journeys in the JSON format of TTOBench (Kouzoupis, Pendharkar and Corman)."""
