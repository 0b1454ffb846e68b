"""Pictures of one day."""
