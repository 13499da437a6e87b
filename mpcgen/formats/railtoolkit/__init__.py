"""Running paths and rolling stock in the railtoolkit schema, read as TrainRuns.jl reads them."""
