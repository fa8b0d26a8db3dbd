"""A levee section as a flow problem."""
