"""Tracks, effort curves and timetables in CSV and xlsx files, as spreadsheets save them."""
