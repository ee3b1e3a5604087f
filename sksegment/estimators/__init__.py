"""Internal homes of the estimators; import them from `sksegment`."""
