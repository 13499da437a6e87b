"""The default train model of the exact method. docs/exact.md gives its equations."""
