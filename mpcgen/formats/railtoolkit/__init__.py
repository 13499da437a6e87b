"""Running paths and rolling stock in the railtoolkit schema 2022.05, read as TrainRuns.jl reads them."""
