"""An algorithm's layers, files and rasters, in the core's terms."""
