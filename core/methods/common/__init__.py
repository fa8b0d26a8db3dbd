"""What all test methods share: their declaration, checks, tables and analysis."""
