"""Expressions as a shared graph, from which derivatives, NumPy evaluation and native code all derive."""
