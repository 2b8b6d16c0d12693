"""What to do: virtual queues, association, solvers, flight limits and planners."""
