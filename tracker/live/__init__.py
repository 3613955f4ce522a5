"""Following a source as its bulletins appear."""
