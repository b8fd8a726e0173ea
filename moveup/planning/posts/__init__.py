"""Where the next stations or roadside posts should go, and which present ones matter least."""
