"""The only place that wires things together: the Tracker, the command line and the page."""
