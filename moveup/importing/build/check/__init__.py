"""What looks wrong with a region, and the page that shows it."""
