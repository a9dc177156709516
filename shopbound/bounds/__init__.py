"""Combinatorial bounds and presolve: from an instance and a cutoff to a bound or to reductions."""
