"""The analysis core. It imports neither qgis, Qt nor pyplot, and works in SI."""
