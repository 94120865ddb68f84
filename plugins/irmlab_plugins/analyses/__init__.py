"""Mathematics, other than formulas, that commands need."""
