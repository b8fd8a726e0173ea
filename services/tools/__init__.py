"""What the command line runs besides the services: a broker, checks, replay and the one-process mode."""
