"""Circular slips by the method of slices, in any slope and any consistent units."""
