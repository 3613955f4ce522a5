"""From bytes to a Bulletin. Nothing past this package knows XML or a Japanese keyword."""
