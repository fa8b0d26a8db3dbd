"""The figures and words of the seepage check."""
