"""The drawing, plot and sheet of a field test."""
