"""Variograms, kriging, cross-validation and conditional simulation."""
