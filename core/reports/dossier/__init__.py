"""What the dossier says, page by page, before it is set in the print layout."""
