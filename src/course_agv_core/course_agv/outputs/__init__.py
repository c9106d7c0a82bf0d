"""The rule for `--out`: a command replaces only what the same command wrote there before."""
