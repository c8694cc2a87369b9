"""The compiled part of the search. Nothing here allocates, and only `annealing` is called from Python."""
