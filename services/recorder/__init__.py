"""The recorder: keeps calls, unit stages and recommendations in a database, for reports."""
