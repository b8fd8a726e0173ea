"""Fitting the simulated world to a service's log, and checking it on other days."""
