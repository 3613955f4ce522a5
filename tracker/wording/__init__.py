"""How things are said to people, in English and Japanese."""
