"""A watch: it compares the present on a coast with what it last told a person, and tells the difference."""
