"""A review in words and tables."""
