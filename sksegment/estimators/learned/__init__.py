"""The supervised default: evidence, a small network, and decoding."""
