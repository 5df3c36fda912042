"""`screen`: the what-if table of a hazard study."""
