"""`rtd`: residence times, and what they allow of conversion."""
