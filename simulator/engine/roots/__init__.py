"""Find and follow the roots of a system of equations, for many runs at once. Two finders share one contract."""
