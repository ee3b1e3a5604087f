"""Internal: similarity graphs and their spectra, as functions of arrays."""
