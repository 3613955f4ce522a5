"""What bulletins say and what follows from them. No I/O and no clock."""
