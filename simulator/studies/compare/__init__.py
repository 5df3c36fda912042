"""`compare`: the exact linear response beside the true one, and the size of upset at which they part."""
