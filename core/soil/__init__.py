"""Retention models, their fitting, and flow solvers."""
