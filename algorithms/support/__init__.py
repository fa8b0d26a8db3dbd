"""What the algorithms share: their base class, a run, parameters, sources, sinks and styles."""
