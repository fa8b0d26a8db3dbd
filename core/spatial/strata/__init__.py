"""The layers between the borings."""
