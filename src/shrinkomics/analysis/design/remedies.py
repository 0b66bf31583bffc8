"""The config lines and flags that a warning offers, ready to paste."""

import shlex
from collections.abc import Iterable, Sequence

from anndata import AnnData

from shrinkomics._utils.wording import as_yaml, listed
from shrinkomics.analysis.design.contrasts import plan_contrasts
from shrinkomics.errors import InputError
from shrinkomics.records.data import PreparationRecord
from shrinkomics.settings import Adjustment


def _key_or_flag(key: str, names: list[str]) -> str:
    # A name that holds a comma is understood only alone.
    words = names if any("," in name for name in names) else [",".join(names)]
    flags = " ".join(f"--{key} {shlex.quote(word)}" for word in words)
    return f"set `{key}: {as_yaml(names)}`, or give `{flags}`"


def how_to_exclude(data: AnnData, samples: Iterable[str]) -> str:
    """The line keeps the samples that are left out already."""
    names = list(samples)
    line = _key_or_flag("exclude", [*PreparationRecord.of(data).excluded, *names])
    remedy = f"To leave {'it' if len(names) == 1 else 'them'} out, {line}."
    left = data.obs["group"].drop(names).value_counts()
    return (
        f"{remedy} But that leaves too few of {listed(left.index[left < 2])}." if left.min() < 2 else remedy
    )


def with_covariates(settings: Adjustment, names: Sequence[str]) -> Adjustment:
    return settings.model_copy(update={"covariates": list(dict.fromkeys([*settings.covariates, *names]))})


def how_to_adjust(data: AnnData, settings: Adjustment, names: Sequence[str]) -> str:
    """The line keeps the present covariates, and is tried first, so that a refusal comes as no surprise."""
    adjusted = with_covariates(settings, names)
    remedy = f"To adjust, {_key_or_flag('covariates', adjusted.covariates)}."
    try:
        plan_contrasts(data, adjusted)
    except InputError as error:
        return f"{remedy} But that would be refused for now: {str(error).splitlines()[0]}"
    return remedy
