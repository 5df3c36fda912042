"""Questions about one model: its steady states, where its runs go, linear theory, continuation, safety, design."""
