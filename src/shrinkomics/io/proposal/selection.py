"""The samples that --exclude and --keep leave."""

import numpy as np

from shrinkomics._arrays import Array
from shrinkomics.errors import InputError
from shrinkomics.io.proposal.choices import Block, Choices, split_at_commas
from shrinkomics.io.proposal.groups import require_column
from shrinkomics.io.proposal.survey import Survey
from shrinkomics.wording import counted, listed, quoted, suggestion


def _named(given: list[str], found: list[str], flag: str, what: str) -> list[str]:
    names, found = (
        list(dict.fromkeys(split_at_commas(given, found))),
        list(filter(None, dict.fromkeys(found))),
    )
    if absent := [name for name in names if name not in found]:
        raise InputError(
            f"No sample's {what} is {quoted(absent[0])}.{suggestion(absent[0], found)} "
            f"Choose {flag} from {listed(found, 20)}."
        )
    return names


def select_samples(survey: Survey, choices: Choices, block: Block) -> Array:
    """Returns their positions."""
    columns, wanted = survey.columns, dict[str, list[str]]()
    for pair in choices.keep:
        # A heading may itself hold an equals sign.
        name = max((name for name in columns if pair.startswith(f"{name}=")), key=len, default=None)
        if name is None:
            if "=" in pair:
                require_column(pair.partition("=")[0], columns, "--keep")
            raise InputError(f"--keep takes COLUMN=VALUE, and {quoted(pair)} has no equals sign.")
        wanted.setdefault(name, []).append(pair[len(name) + 1 :])
    keep = {name: _named(values, columns[name], "--keep", quoted(name)) for name, values in wanted.items()}
    exclude = _named(list(choices.exclude), survey.samples, "--exclude", "id")
    kept = ~np.isin(survey.samples, exclude)
    for name, values in keep.items():
        kept &= np.isin(columns[name], values)
    if not kept.any():
        raise InputError("--keep and --exclude leave no sample. A sample must pass every one of them.")
    if keep or exclude:
        block.settings |= {key: value for key, value in {"keep": keep, "exclude": exclude}.items() if value}
        block.reasons.append(f"Kept: {kept.sum():,} of {counted(len(kept), 'sample')}.")
    return np.flatnonzero(kept)
