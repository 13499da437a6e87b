"""Groups of scenario settings. Each is one table of the scenario file, read through `setting`."""
