"""The Seepage tab."""
