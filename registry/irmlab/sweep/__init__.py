"""Config → cases → evaluations → outcomes."""
