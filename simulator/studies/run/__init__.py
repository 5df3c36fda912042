"""`run`: one scenario, its verdict, and what is said of it."""
