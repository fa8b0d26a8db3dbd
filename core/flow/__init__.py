"""The flow solvers, and the jobs that use them."""
