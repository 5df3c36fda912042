"""Random plants with a level, walls, the user's own equations and plant controllers, and an oracle for them."""
