"""Figures of the layered ground."""
