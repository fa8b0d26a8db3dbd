"""Kfs Mapper outside QGIS: GeoDataFrames in and out, and the `kfs-mapper` command.

Nothing in the plugin imports this package, because geopandas can crash QGIS on Windows.
"""
