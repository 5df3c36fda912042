"""Where a reactor can rest, and how that moves with a parameter. It knows no verdict."""
