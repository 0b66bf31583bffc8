"""Run the script that the first argument names: in the run's job server if it has one, else in this process.

It imports as little as it can, since every job waits for it.
"""

import _socket
import marshal
import os
import sys

rule, *arguments = sys.argv[1:]
script = f"{__file__.removesuffix('start.py')}{rule}.py"
request = marshal.dumps(([script, *arguments], os.getcwd()))  # noqa: PTH109 (pathlib is slow to load)
connection = _socket.socket(_socket.AF_UNIX)
try:
    connection.connect(os.environ.get("SHRINKOMICS_JOB_SERVER", ""))
    connection.sendall(len(request).to_bytes(8) + request)
    status = connection.recv(1)
except OSError:  # There is no server, or it ended before it read the request.
    os.execv(sys.executable, [sys.executable, "-P", script, *arguments])

sys.exit(status[0] if status else 137)  # As a shell reports a process that was killed.
