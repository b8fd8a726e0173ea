"""The performance report: what a service achieved over some days, worked out from its record."""
