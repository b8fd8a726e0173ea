"""What would happen if the calls, the fleet, the stations or the rules were different."""
