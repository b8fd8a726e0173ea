"""The simulated CAD: its calls, crews, dispatcher and traffic."""
