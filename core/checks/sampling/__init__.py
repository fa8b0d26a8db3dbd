"""Realisations of a section's ground: what is drawn, how each is solved, and which are."""
