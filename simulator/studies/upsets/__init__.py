"""What the searches for a dangerous upset share: `screen`, `worst` and `basin`."""
