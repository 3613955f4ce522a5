"""Reads an event's history for what was missed, unmarked or odd, and sums it up for a review."""
