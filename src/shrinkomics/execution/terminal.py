"""Messages and progress bars in the terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from shrinkomics._utils.wording import printable
from shrinkomics.execution.states import JobState

if TYPE_CHECKING:  # Loaded only for bars, by when Snakemake is already starting.
    from rich.progress import Progress, TaskID

_PLAIN_INTERVAL = 15


def say(text: str, *, error: bool = False) -> None:
    """Print text that may hold names from a file, without the control characters a terminal obeys."""
    stream, text = sys.stderr if error else sys.stdout, "\n".join(map(printable, text.split("\n")))
    encoding = stream.encoding or "utf-8"  # The locale may lack a name's accents.
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


class _JobDisplay:
    """Jobs are known by their logs."""

    def __init__(self, bars: "Progress") -> None:
        self._bars, self._is_plain = bars, not bars.console.is_terminal
        self._overall = bars.add_task("Working", total=None)
        self._tasks: dict[str, TaskID] = {}
        self._finished: set[str] = set()
        self._last_line = time.monotonic()

    def show(self, states: list[JobState]) -> None:
        for state in states:
            if state.status == "running":
                self._show_running(state)
            else:
                self._show_ended(state)
        self._bars.update(self._overall, description=f"{len(self._finished)} steps done")

    def _show_running(self, state: JobState) -> None:
        label = printable(f"{state.label} ({state.detail})" if state.detail else state.label)
        if state.log not in self._tasks:
            self._tasks[state.log] = self._bars.add_task(label, total=None)
        self._bars.update(self._tasks[state.log], description=label, completed=state.done, total=state.total)
        if self._is_plain and state.total and time.monotonic() - self._last_line > _PLAIN_INTERVAL:
            say(f"  {label}: {state.done / state.total:.0%}", error=self._bars.console.stderr)
            self._last_line = time.monotonic()

    def _show_ended(self, state: JobState) -> None:
        if state.log in self._tasks:
            self._bars.remove_task(self._tasks.pop(state.log))
        if state.status == "done" and state.log not in self._finished:
            self._finished.add(state.log)
            if self._is_plain:
                say(
                    f"  {printable(state.label)}: done in {state.seconds:.1f} s",
                    error=self._bars.console.stderr,
                )


@contextmanager
def job_display(is_wanted: bool, stderr: bool = False) -> Iterator[Callable[[list[JobState]], None]]:
    """A bar for each running job; without a terminal, a line for each finished or slow one."""
    if not is_wanted:
        yield lambda states: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=stderr, force_jupyter=False)
    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bars:
        yield _JobDisplay(bars).show


@contextmanager
def download_bars() -> Iterator[Callable[[str, int, int | None], None]]:
    """A downloader's progress callback, drawn on standard error if that is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:

        def update(name: str, done: int, total: int | None) -> None:
            if name not in tasks:
                tasks[name] = bars.add_task(printable(name), total=total)
            bars.update(tasks[name], completed=done, total=total)

        yield update
