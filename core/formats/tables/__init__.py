"""Finding a table in a file, telling what its columns mean, and writing one."""
