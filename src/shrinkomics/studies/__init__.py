"""Reproduce the papers' studies, and measure type I error, selection bias and pathway ranking."""

from collections.abc import Mapping
from importlib import import_module

from shrinkomics._utils.arrays import require_choice
from shrinkomics.registry import PATHWAY_RANKING, STUDIES
from shrinkomics.studies.comparison import compare, summarize
from shrinkomics.studies.declaration import Claim, Part, Plot, Study, StudySet, grid, mean_of
from shrinkomics.studies.runner import run_study

__all__ = [
    "Claim",
    "Part",
    "Plot",
    "Study",
    "StudySet",
    "compare",
    "grid",
    "load_study",
    "mean_of",
    "run_study",
    "summarize",
]


def load_study(name: str, targets: Mapping[str, str] | None = None) -> Study:
    """Load the declaration of one of the package's studies.

    Parameters
    ----------
    name : str
        A key of `shrinkomics.registry.STUDIES`, such as "precision" or "calibration".
    targets : mapping of str to str, optional
        For "pathway_ranking" alone: the names of its data sets, each with that of its target pathway.

    Returns
    -------
    Study
        The declaration, for `run_study`.

    Examples
    --------
    >>> list(load_study("precision").parts)
    ['loss', 'lda']
    """
    require_choice("The study", name, STUDIES)
    if targets and name != PATHWAY_RANKING:
        raise ValueError(f"Only {PATHWAY_RANKING} takes targets, and {name} does not; leave them out.")
    module = import_module(f"{__name__}.{name}")
    return module.study_of(targets) if targets else module.STUDY
