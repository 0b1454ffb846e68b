"""What operators do to a root between runs, and the workers that they start on Kubernetes."""
