"""The Northwest Pacific Tsunami Advisory."""
