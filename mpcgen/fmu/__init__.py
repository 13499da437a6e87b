"""A controller as a co-simulation unit of the Functional Mock-up Interface (FMI) 2 or 3."""
