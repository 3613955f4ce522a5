"""Read models, folded from the log's domain events into ordinary SQLite tables."""
