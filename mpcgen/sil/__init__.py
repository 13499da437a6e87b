"""Software in the loop: the generated C, compiled and driven on a simulated train."""
