"""What a cross-section is, how it is cut, and the measures that are added to it."""
