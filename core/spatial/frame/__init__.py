"""The levee's frame: centrelines, stations, offsets, corridors and zones."""
