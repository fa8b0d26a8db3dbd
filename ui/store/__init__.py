"""The survey that is open: its layers, the test being edited, saving and undo."""
