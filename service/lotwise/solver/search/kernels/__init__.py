"""The compiled part of the search. It allocates nothing, and Python calls only `annealing`."""
