"""What stands beside the headline of a plan that a formula chose: how it does in simulation, and what is in doubt."""
