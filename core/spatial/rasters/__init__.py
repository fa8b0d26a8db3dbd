"""The map's cells, bands, colours and file."""
