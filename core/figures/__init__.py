"""matplotlib figures and HTML pages, shared by the dock and the reports."""
