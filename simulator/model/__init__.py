"""A scenario as symbolic balances, guards and outputs. Nothing here knows how they are solved."""
