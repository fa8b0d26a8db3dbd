"""The printed review: one print layout, whose atlas has a feature for every page of the PDF."""
