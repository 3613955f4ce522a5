"""Questions put to the log and its projections. They write nothing."""
