"""A cyclic plan under breakdowns and uneven demand."""
