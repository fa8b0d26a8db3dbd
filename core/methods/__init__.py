"""Field tests: one module a family, and one registry of them."""
