"""The types that the host and its plugins exchange."""
