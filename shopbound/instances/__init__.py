"""Problem data: instances, solutions, checkers, readers, generators and named benchmarks.

Each problem is a subpackage that exports a `Definition` called ``DEFINITION``.
"""
