"""Choose STAR's unstranded, forward or reverse counts."""

from dataclasses import replace

from shrinkomics.errors import InputError
from shrinkomics.identity.ids import SUMMARY_ROW
from shrinkomics.io.expression import Expression
from shrinkomics.io.read_context import ReadContext

STRANDS = ["unstranded", "forward", "reverse"]


def choose_strand(star: Expression, context: ReadContext) -> Expression:
    """The counts that `strand` asks for, of a table that has a row of values for each of `STRANDS`."""
    genes = [not SUMMARY_ROW.fullmatch(feature) for feature in star.features]
    totals = dict(zip(STRANDS, star.values[:, genes].sum(axis=1), strict=True))
    shown = ", ".join(f"{strand} {total:,.0f}" for strand, total in totals.items())
    strand = context.source.strand
    if strand is None:
        raise InputError(
            f"{star.name} is a STAR file, which counts one sample three ways (reads in genes: {shown}). "
            "Set `strand` to `forward` or `reverse` if that total is close to the unstranded one, "
            "and to `unstranded` if each is about half of it."
        )
    if totals[strand] < 0.7 * totals["unstranded"]:
        context.remarks.warn(
            "strand", f"`strand: {strand}` loses many reads of {star.name} ({shown}). Check it."
        )
    return replace(star.take_samples([STRANDS.index(strand)]), assay="counts")
