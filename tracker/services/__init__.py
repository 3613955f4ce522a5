"""Work on a whole database or batch: ingest, replay, export, verify and regenerate."""
