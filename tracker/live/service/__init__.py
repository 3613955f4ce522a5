"""`run`: one file and one process that follow, watch and serve."""
