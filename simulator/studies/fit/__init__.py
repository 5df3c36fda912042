"""`fit`: values from measurements, how well they are known, and what that means for another reactor."""
