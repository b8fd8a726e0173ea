"""The exact method and NSGA-II."""
