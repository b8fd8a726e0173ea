"""What `moveup doctor` and `moveup dead-letters` do."""
