"""`bifurcate`: steady states and cycles along a parameter."""
