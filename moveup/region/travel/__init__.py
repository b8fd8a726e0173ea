"""Drive times: on a road graph, from a matrix, or along straight lines."""
