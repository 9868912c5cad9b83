"""What several test files share: simulated data, and the examples of every family and function."""
