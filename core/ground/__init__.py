"""The ground under a levee: logs of borings, soil classes and layers."""
