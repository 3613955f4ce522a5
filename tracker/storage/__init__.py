"""The append-only log of domain events, the database file, and bringing an old one up to date."""
