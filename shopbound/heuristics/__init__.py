"""Compiled searches: from an instance to good solutions."""
