"""The plot of each study: `draw(result)` in the module of its name gives a matplotlib figure."""
