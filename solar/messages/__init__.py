"""What the user is told: errors, without secrets, and counts in words."""
