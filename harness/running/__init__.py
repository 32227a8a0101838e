"""Plans the work, hands it to workers and stores the results."""
