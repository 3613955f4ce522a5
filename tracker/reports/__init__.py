"""The page: one file for an event, or live."""
