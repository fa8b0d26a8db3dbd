"""The open survey: its file, its layers and its options."""
