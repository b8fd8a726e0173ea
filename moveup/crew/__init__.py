"""Shifts, breaks and workload, which dispatch and relocation both obey."""
