"""The reader of JMA's disaster-information XML."""
