"""Who may use the gateway, and how much a request may ask of it."""
