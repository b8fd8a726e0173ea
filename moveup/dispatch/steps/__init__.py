"""The steps of a round. Each takes the problem and the assignment so far, and gives a new assignment."""
