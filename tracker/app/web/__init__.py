"""The page, as one file or served live, and the HTTP API."""
