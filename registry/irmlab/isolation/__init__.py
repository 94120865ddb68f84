"""Running other people's code in processes that can be watched and killed."""
