"""Units, tables and the file formats that feed them."""
