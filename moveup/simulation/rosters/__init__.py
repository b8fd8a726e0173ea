"""Which units a service has and when: from a file, or inferred from a log."""
