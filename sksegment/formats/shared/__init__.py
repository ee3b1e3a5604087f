"""Internal: what the text readers have in common."""
