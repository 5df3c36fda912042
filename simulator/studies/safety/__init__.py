"""`safety`: a cooling failure at the worst moment."""
