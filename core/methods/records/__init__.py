"""Reading a test's record: the part to use, and the rate or time lag that it shows."""
