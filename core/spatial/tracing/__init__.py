"""Proposing centrelines through the borings, where none is drawn."""
