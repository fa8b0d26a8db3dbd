"""The mechanisms by which a section gives way, and their probabilities."""
