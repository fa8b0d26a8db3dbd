"""Retention and conductivity curves, and their fitting."""
