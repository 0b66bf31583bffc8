"""Decide which of a matrix's columns are samples, by the settings and by what cannot be one."""

from dataclasses import replace

from shrinkomics._utils.wording import listed, quoted
from shrinkomics.errors import InputError
from shrinkomics.identity.statistics import statistics_among
from shrinkomics.io.expression import Expression
from shrinkomics.io.read_context import ReadContext


def chosen_samples(expression: Expression, context: ReadContext) -> Expression:
    """The samples that `sample_columns` names. One that a sheet knows by what `*` stands for is renamed."""
    if not context.sample_patterns:
        return expression
    samples, names = expression.samples, {}
    for text, pattern in context.sample_patterns.items():
        spellings = [*enumerate(expression.sample_paths or []), *enumerate(samples)]
        if not (matches := {i: match for i, name in spellings if (match := pattern.fullmatch(name))}):
            raise InputError(
                f"No column of numbers in {expression.name} matches {quoted(text)}. Choose `sample_columns` "
                f"from {listed(samples, 30)}."
            )
        for i, match in matches.items():
            known = filter(context.is_sample, [samples[i], *match.groups()])
            names[i] = next(known, samples[i])
    if others := [name for i, name in enumerate(samples) if i not in names]:
        context.remarks.note(
            f"{expression.name}: left out, as not in `sample_columns`: {listed(others, 10)}."
        )
    return replace(expression.take_samples(sorted(names)), samples=[names[i] for i in sorted(names)])


def without_ignored(expression: Expression, context: ReadContext) -> Expression:
    if ignored := {i: name for i, name in enumerate(expression.samples) if context.ignores(name)}:
        names = listed(ignored.values(), 10)
        context.remarks.note(f"{expression.name}: left out as `ignore_columns` asks: {names}.")
    if len(ignored) == len(expression.samples):
        raise InputError(f"{expression.name} has no samples left. Check the sample ids and `ignore_columns`.")
    return expression.without_samples(ignored)


def without_statistics(expression: Expression, context: ReadContext) -> Expression:
    """For a matrix whose samples nothing names. A model says itself what is odd about a sample's values."""
    if expression.sample_data or expression.sample_paths or context.sample_patterns:
        return expression
    if found := statistics_among(expression.samples, None if context.features else expression.values):
        names = listed((expression.samples[i] for i in sorted(found)), 20)
        if len(found) == len(expression.samples):
            raise InputError(f"{expression.name} holds only results ({names}). Give each sample's values.")
        context.remarks.warn(
            "skipped-columns",
            f"{expression.name}: set aside {names}, which by name or values are statistics and not samples. "
            "To say which are the samples, set `sample_columns`.",
        )
    return expression.without_samples(found)
