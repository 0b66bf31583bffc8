"""`combine`: join the results of several data sets as cohorts, in this process."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from shrinkomics.api.analysis import as_configured, run_stage
from shrinkomics.api.results import CombinedResults, Results, joint_config
from shrinkomics.errors import InputError
from shrinkomics.execution.terminal import job_display
from shrinkomics.pipeline.plan import CombinedPlan
from shrinkomics.pipeline.step import Step


def combine(
    results: Sequence[Results],
    *,
    classes: Mapping[str, Sequence[str]] | None = None,
    name: str = "combined",
    classify: bool = True,
    progress: bool = True,
) -> CombinedResults:
    """Find the genes and gene sets that replicate in several cohorts, and predict each from the others.

    The data sets may be of any platform and kind of value, human or mouse. Each keeps its own design. The
    tables are those of the workflow's `combined`, with the first data set's seed.

    Parameters
    ----------
    results : sequence of Results
        Two or more, from `analyze` or `load_results`. Names that repeat are numbered. Gene sets are
        combined if two or more have them.
    classes : mapping, default=None
        Each class, the reference first, with its names in the data sets. By default the first's classes.
    name : str, default="combined"
        Names the results.
    classify : bool, default=True
        Whether to leave out each cohort in turn, and fit a model of all.
    progress : bool, default=True
        Whether to show each step, on standard error.

    Returns
    -------
    Results
        Its `genes`, `enrichment`, `themes`, `predictions`, `signature` and `model` are those of all
        cohorts together, and `classification` is the table "by_cohort". `cohorts` has the results given.

    Raises
    ------
    InputError
        If the classes or the genes of the cohorts cannot be matched.

    Examples
    --------
    Two halves of the example data, from the top folder of a clone:

    >>> from shrinkomics import analyze
    >>> from shrinkomics.io import load_dataset
    >>> from shrinkomics.source import DataSource
    >>> files = "resources/leukemia.expression.tsv.gz", "resources/leukemia.samples.tsv"
    >>> data = load_dataset(DataSource(matrix=files[0], samples=files[1]))
    >>> halves = [analyze(data[start::2], group="diagnosis", progress=False) for start in (0, 1)]
    >>> combine(halves, progress=False).classification["cohort"].tolist()
    ['study', 'study_2']
    """
    given = list(results) if isinstance(results, Sequence) else []
    if len(given) < 2 or any(type(one) is not Results for one in given):
        raise InputError("combine takes a list of two or more results of `analyze` or `load_results`.")
    cohorts: dict[str, Results] = {}
    for one in given:
        names = [one.name, *(f"{one.name}_{number}" for number in range(2, len(given) + 2))]
        cohorts[next(free for free in names if free.lower() not in map(str.lower, cohorts))] = one
    block = as_configured({"datasets": list(cohorts), "classes": classes, "classify": classify})
    config = joint_config(cohorts, str(name), block)
    plan = CombinedPlan(config, str(name))
    with (
        TemporaryDirectory(prefix="shrinkomics-", ignore_cleanup_errors=True) as scratch,
        job_display(progress, stderr=True) as show,
    ):
        for cohort, one in cohorts.items():
            one._write_stored(Path(scratch), cohort)
        for task in plan.tasks():
            run_stage(task, Step(Path(scratch), plan.name, task.settings), show)
        return CombinedResults(Path(scratch), config, cohorts)
