"""The stated limits on input. Each is checked before anything is allocated."""

MAX_ITEMS = 10**18
MAX_LISTED_ITEMS = 250_000_000
"""Items whose weights are held one by one."""
MAX_WEIGHT_DECADES = 300
"""Powers of ten between the largest and the smallest weight: what a double holds once they are normalised."""
MAX_SIZES = 1_000_000
MAX_CASES = 200_000
MAX_VALUE_ROWS = 5_000_000
MAX_DIRECT_SECONDS = 300.0
"""Estimated time for one evaluation outside a sweep."""
