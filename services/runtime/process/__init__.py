"""A service as a process: options, logs, metrics, health, start and stop."""
