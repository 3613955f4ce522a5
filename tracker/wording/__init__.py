"""How things are said to people: in which words, in what order, and in each language of `locale`."""
