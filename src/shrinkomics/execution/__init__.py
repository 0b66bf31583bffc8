"""Running the workflow: planning jobs, the jobs' common frame, locks and progress."""
