"""Run the Snakemake workflow: decide what to rerun, size and start jobs, lock the folder, show progress."""
