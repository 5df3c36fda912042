"""Numbers, units and dimensions, as people type them."""
