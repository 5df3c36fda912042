"""Where a batch goes from given starts, through its events, to given times. It knows no steady state and no verdict."""
