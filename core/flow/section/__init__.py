"""Saturated and unsaturated flow in a vertical section."""
