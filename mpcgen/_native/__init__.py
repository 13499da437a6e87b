"""The compiled hot loops of `csrc/host`, built with the package."""
