"""The one pipeline for all problems: heuristic, cutoff, presolve, MILP, check."""
