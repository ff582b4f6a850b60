"""Several solves seen together: the three models, and scenarios."""
