"""Runs in the background, and their results."""
