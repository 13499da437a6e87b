"""One reader per file format, each returning model objects. `load` is the way in."""
