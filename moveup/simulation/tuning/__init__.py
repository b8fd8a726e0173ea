"""Fitting the policies to a region's own calls, by simulation."""
