"""The Ground tab."""
