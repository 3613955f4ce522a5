"""Results as tables and timelines for the terminal."""
