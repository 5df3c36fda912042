"""`worst`: the signal within bounds that takes a variable furthest."""
