"""The Soil tab."""
