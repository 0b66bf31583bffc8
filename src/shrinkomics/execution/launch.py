"""Start Snakemake's command line, skipping two seconds of garbage collection and idle timers."""

import gc
import os
import sys

if __name__ == "__main__":
    gc.set_threshold(1_000_000)  # Most of its objects are modules' and stay.
    from snakemake.cli import main

    try:
        main()
    except SystemExit as stop:
        if isinstance(stop.code, str):
            raise
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(stop.code or 0)
