"""Law in, C files out."""
