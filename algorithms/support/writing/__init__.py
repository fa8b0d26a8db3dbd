"""Results as layers, files and database tables, and how they look."""
