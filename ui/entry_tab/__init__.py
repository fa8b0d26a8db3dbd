"""The Test tab, where a test is entered."""
