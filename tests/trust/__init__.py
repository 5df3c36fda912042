"""Random scenarios, an independent oracle for their verdicts, and properties that need no oracle."""
