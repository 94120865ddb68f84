"""The questions that users ask of one popularity, outside any sweep."""
