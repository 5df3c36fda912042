"""What the user asks: read from a file or a script, checked, and held in SI."""
