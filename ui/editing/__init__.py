"""Changing the survey: the open test, saving it, and taking changes back."""
