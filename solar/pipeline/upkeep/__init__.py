"""What operators do to a root between runs."""
