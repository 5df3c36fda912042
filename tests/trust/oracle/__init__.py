"""The random scenarios solved a second way. Nothing here imports the package, or takes a number from it."""
