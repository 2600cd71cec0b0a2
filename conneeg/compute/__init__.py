"""What may be lost: the result cache, the job queue, workers and budgets."""
