"""From what users type, and the files that they name, to popularities and sizes."""
