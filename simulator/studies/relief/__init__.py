"""`relief`: the area of a vent that keeps the pressure under its limit."""
