"""Pyomo formulations: building a model, and turning solutions into variable values and back."""
