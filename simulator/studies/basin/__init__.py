"""`basin`: which starts return."""
