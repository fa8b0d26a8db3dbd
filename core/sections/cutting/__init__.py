"""Cutting a cross-section for each reach, from the terrain, the logs and the map."""
