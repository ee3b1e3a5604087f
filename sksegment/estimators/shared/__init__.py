"""Internal: what the estimators have in common."""
