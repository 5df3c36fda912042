"""`margin`: where the verdict changes."""
