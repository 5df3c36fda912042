"""The compiled engine: Rodas5P, generated for each system as native code with one run a vector lane."""
