"""Circular slips by the method of slices."""
