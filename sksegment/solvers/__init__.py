"""Internal: optimisation and clustering, as functions of arrays."""
