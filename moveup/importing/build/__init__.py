"""Making a region from people's files, and checking the result."""
