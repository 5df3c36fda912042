"""Read each section of a scenario, and report all its faults together."""
