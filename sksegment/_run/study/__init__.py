"""Comparing methods on annotated music: the plan of a study, its run, and its result."""
