"""Steady flow around a field test."""
