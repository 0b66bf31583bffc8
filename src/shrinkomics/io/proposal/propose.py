"""From an accession or a file to a config, for `inspect` and `run` alike."""

import re
from dataclasses import dataclass
from typing import Any

from shrinkomics.errors import InputError
from shrinkomics.io.download.downloader import Downloader
from shrinkomics.io.expression import take_rows
from shrinkomics.io.proposal.choices import Block, Choices
from shrinkomics.io.proposal.factors import propose_factors
from shrinkomics.io.proposal.groups import SAMPLE_IDS, add_covariates, likeliest_group, propose_group
from shrinkomics.io.proposal.selection import select_samples
from shrinkomics.io.proposal.stages import propose_classification, propose_gene_sets
from shrinkomics.io.proposal.subjects import explain_no_subject, propose_subject
from shrinkomics.io.proposal.survey import Survey, has_sample_data, survey_dataset
from shrinkomics.io.samples.group_hints import suggest_patterns
from shrinkomics.settings import Config
from shrinkomics.wording import listed

_LONGEST_NAME = 60


@dataclass(frozen=True)
class Proposal:
    """A data set's name and block in the config. An `obstacle` says why it cannot be run as it is."""

    name: str
    survey: Survey
    block: Block
    obstacle: str | None


def dataset_name(file_name: str) -> str:
    stem = file_name.partition(".")[0][:_LONGEST_NAME]
    name = re.sub(r"\W+", "_", stem, flags=re.ASCII).strip("_") or "study"
    try:
        Config.model_validate({"datasets": {name: {"geo": "GSE1", "group": "group"}}})
    except ValueError:  # The output folder has its own use for a few names, such as logs.
        return f"{name}_data"
    return name


def _without_group(survey: Survey, block: Block) -> str:
    """Leaves a block to fill in, and returns what is lacking."""
    if not has_sample_data(survey.columns):
        block.settings |= {"samples": survey.source.get("samples", "samples.tsv"), "group": "group"}
        lack = (
            f"Nothing says which group each sample of {survey.name} is in. Give --samples a table with the "
            f"sample ids ({listed(survey.samples, 3)}) in its first column, and a column `group`."
        )
        if in_ids := suggest_patterns(survey.samples):
            lack += f" Or, if the ids tell the groups ({listed(in_ids)}), give --group {SAMPLE_IDS}."
        return lack
    block.settings["group"] = next(iter(survey.columns))
    return (
        f"No sample column of {survey.name} plainly shows groups. Choose --group from "
        f"{listed(survey.columns, 30)}, or give --samples a sheet that has one."
    )


def _propose_design(survey: Survey, choices: Choices, block: Block) -> str | None:
    """Returns the obstacle if no group is found."""
    rows = select_samples(survey, choices, block)
    columns, data = take_rows(survey.columns, rows.tolist()), survey.data
    column = choices.group or likeliest_group(columns)
    if column is None or (column != SAMPLE_IDS and not has_sample_data(survey.columns)):
        return _without_group(survey, block)
    try:
        classes = propose_group(column, columns, choices, block)
    except InputError as error:
        if (choices.group or choices.levels) and not survey.obstacle:
            raise
        block.settings["group"] = column
        return str(error)
    subjects, pairs = propose_subject(columns, classes, choices, block)
    add_covariates(columns, choices, block)
    if data is not None and choices.find_covariates and not choices.covariates:
        propose_factors(data, classes.set_axis(rows[classes.index]), subjects, pairs, block)
    if subjects is None and choices.find_subject:
        explain_no_subject(columns, classes, block)
    propose_gene_sets(None if data is None else data.var, survey.organism, choices, block)
    propose_classification(classes, subjects, block)
    return None


def propose_config(
    target: str, downloader: Downloader, choices: Choices, source_keys: dict[str, Any]
) -> Proposal:
    """Read an accession, file, glob or URL, and fill in what `choices` and `source_keys` leave open."""
    survey = survey_dataset(target, downloader, source_keys)
    block = Block(dict(survey.source))
    no_group = _propose_design(survey, choices, block)
    return Proposal(dataset_name(survey.name), survey, block, survey.obstacle or no_group)
