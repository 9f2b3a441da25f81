"""The span of days that the daily models learn from, and the work that one night leaves for the next."""
