"""Figures of a map and of a review."""
