"""Vertical flow in a soil column."""
