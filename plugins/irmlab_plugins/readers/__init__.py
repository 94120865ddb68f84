"""File formats for count tables and traces."""
