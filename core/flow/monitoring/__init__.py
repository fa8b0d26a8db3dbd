"""Soil curves from monitoring records: the inverse fit and the instantaneous profile."""
