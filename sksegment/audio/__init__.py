"""Internal: from a file to samples, blocks and beats."""
