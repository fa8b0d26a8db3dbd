"""The exports of water-level loggers."""
