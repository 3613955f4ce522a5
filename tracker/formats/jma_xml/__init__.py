"""JMA's disaster-information XML. Start at `telegram`."""
