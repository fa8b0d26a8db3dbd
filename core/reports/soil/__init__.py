"""Figures and reports of soil curves."""
