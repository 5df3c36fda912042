"""Advance many runs of a system of equations to their next stop. Two engines share one contract."""
