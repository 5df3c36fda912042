"""What is proved about each run, and what must be watched next."""
