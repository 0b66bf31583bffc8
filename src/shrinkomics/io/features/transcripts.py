"""Sum transcripts to genes, scaling counts for transcript length (Soneson, Love and Robinson 2015).

A gene that switches to a longer isoform yields more reads from as many molecules. So its count is
recomputed from its abundance and its mean length over all samples, as by tximport's `lengthScaledTPM`.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from shrinkomics._utils.remarks import Remarks
from shrinkomics._utils.wording import counted, listed
from shrinkomics.errors import InputError
from shrinkomics.identity.ids import ENSEMBL_GENE, mostly
from shrinkomics.io.expression import Expression, is_whole
from shrinkomics.io.features.annotation import Annotation, look_up, subsample
from shrinkomics.io.features.transcript_genes import genes_of_transcripts, has_transcripts
from shrinkomics.io.inputs import InputFiles
from shrinkomics.io.read_context import ReadContext
from shrinkomics.io.text.headings import heading_key
from shrinkomics.preprocess.logs import LARGEST_LOG

_LENGTH_HEADINGS = ("effectivelength", "efflength", "transcriptlength", "txlength", "length")
_WORRYING_LOSS = 0.05


def _sum_by_gene(values: np.ndarray, genes: np.ndarray) -> np.ndarray:
    """Sum samples × transcripts to samples × genes; `genes` numbers each transcript's gene from 0."""
    return np.array([np.bincount(genes, weights=sample) for sample in values])


def _ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return np.divide(numerator, denominator, out=np.zeros(numerator.shape), where=denominator > 0)


def _mean_gene_lengths(weighted_lengths: np.ndarray, abundances: np.ndarray) -> np.ndarray:
    """Each gene's mean length; in a sample without the gene it is the geometric mean of the others'."""
    lengths = _ratio(weighted_lengths, abundances)
    known = lengths > 0
    log_sums = np.log(np.where(known, lengths, 1.0)).sum(axis=0)
    typical = np.exp(_ratio(log_sums, known.sum(axis=0)))
    return np.where(known, lengths, typical).mean(axis=0)


def _length_scaled_counts(
    counts: np.ndarray, abundances: np.ndarray, lengths: np.ndarray, genes: np.ndarray
) -> np.ndarray:
    """Each gene's abundance times its mean length, scaled so that every sample keeps its total count.

    The three matrices are samples × transcripts. A gene's length in a sample is the mean of its
    transcripts' lengths, weighted by their abundances.

    Below, the first gene switches from its short isoform to one three times as long:

    >>> counts = np.array([[100.0, 0, 200], [0, 300, 200]])
    >>> lengths = np.array([[1000.0, 3000, 2000]] * 2)
    >>> _length_scaled_counts(counts, counts / lengths, lengths, genes=np.array([0, 0, 1])).round().tolist()
    [[150.0, 150.0], [250.0, 250.0]]
    """
    gene_abundances = _sum_by_gene(abundances, genes)
    scaled = gene_abundances * _mean_gene_lengths(_sum_by_gene(abundances * lengths, genes), gene_abundances)
    return scaled * _ratio(counts.sum(axis=1), scaled.sum(axis=1))[:, np.newaxis]


def _stated_assay(expression: Expression, context: ReadContext) -> str | None:
    """The scale is decided after this step, so only what the file or the settings say is known."""
    source = context.source
    return expression.assay or source.assay or ("counts" if source.round_counts else None)


def _why_not_to_sum(expression: Expression, context: ReadContext) -> str | None:
    """Only amounts of sequenced reads add up; logarithms and the intensities of probes do not."""
    values, assay = expression.values, _stated_assay(expression, context)
    set_assay = "If they come from RNA-Seq, set `assay` to `counts` or `abundance`"
    if assay == "microarray":
        return f"array values are never summed. {set_assay}"
    if not np.isfinite(values).all():
        return "some values are missing. Fill them in (0 where there were no reads)"
    if values.min() >= 0 and (expression.assay or is_whole(values)):
        return None
    if values.min() < 0 or values.max() < LARGEST_LOG:
        return "the values look logged. Give the counts or the unlogged values"
    if assay == "counts" and np.allclose(values.sum(axis=1), 1e6, rtol=0.01):
        return "every sample sums to a million, as TPM do. Set `assay: abundance`"
    if assay is None and values.min() > 0:
        return f"the values have no zeros and may be an array's. {set_assay}"
    return None


def _with_length_column(expression: Expression) -> Expression:
    """A merged matrix of counts may give each transcript's length in a column."""
    by_key = {heading_key(heading): cells for heading, cells in expression.feature_data.items()}
    cells = next((by_key[key] for key in _LENGTH_HEADINGS if key in by_key), None)
    if expression.lengths is not None or cells is None:
        return expression
    lengths = pd.to_numeric(pd.Series(cells), errors="coerce").to_numpy(dtype=float)
    if not (lengths[expression.values.any(axis=0)] > 0).all():
        return expression
    return replace(expression, lengths=np.broadcast_to(np.nan_to_num(lengths), expression.values.shape))


def _gene_values(transcripts: Expression, genes: np.ndarray, context: ReadContext) -> tuple[np.ndarray, str]:
    """The values of the genes, and the words for how they were made."""
    assay = _stated_assay(transcripts, context)
    plain_sums = _sum_by_gene(transcripts.values, genes)
    if assay == "abundance":
        return plain_sums, "as plain sums, since abundances already allow for length"
    # Scaling TPM by length would be wrong, so undeclared values have to be plainly counts.
    if assay == "counts" or is_whole(transcripts.values):
        transcripts = _with_length_column(transcripts)
    abundances, lengths = transcripts.abundances, transcripts.lengths
    if abundances is None and lengths is not None:
        abundances = _ratio(transcripts.values, lengths)  # within a sample, in proportion to TPM
    if abundances is None or lengths is None or not np.isfinite(abundances * lengths).all():
        return plain_sums, (
            "as plain sums, for want of transcript lengths. In counts, a switch to a longer isoform then "
            "looks like a rise; the per-sample files of Salmon, kallisto or RSEM avoid that"
        )
    if context.features:
        return plain_sums, (
            "as plain sums, so that no sample's prediction depends on the others. A gene that switches "
            "isoforms may differ from its length-scaled count in training"
        )
    scaled = _length_scaled_counts(transcripts.values, abundances, lengths, genes)
    if is_whole(transcripts.values):
        scaled = np.rint(scaled)
    how = "as length-scaled counts, which allow for changes in transcript length (Soneson et al. 2015)"
    return scaled, how


def _report_losses(expression: Expression, has_gene: np.ndarray, annotation: str, remarks: Remarks) -> None:
    lost = [expression.features[i] for i in np.flatnonzero(~has_gene)]
    if not lost:
        return
    total = expression.values.sum()
    share = expression.values[:, ~has_gene].sum() / total if total else 0.0
    what = (
        f"{annotation} gives no gene for {counted(len(lost), 'transcript')} ({listed(lost, 3)}), with "
        f"{share:.1%} of the total of {expression.name}; they were left out."
    )
    if share > _WORRYING_LOSS:
        what += " Give the annotation of the release that the index was built from."
    remarks.warn_if(share > _WORRYING_LOSS, "transcripts", what)


def _summed(
    expression: Expression, genes: list[str], annotation: Annotation, context: ReadContext
) -> Expression:
    has_gene = np.array(genes, dtype=object) != ""
    _report_losses(expression, has_gene, annotation.name, context.remarks)
    kept = np.flatnonzero(has_gene).tolist()
    codes, gene_ids = pd.factorize(np.array(genes, dtype=object)[kept])
    values, how = _gene_values(expression.take_features(kept), codes, context)
    context.remarks.note(
        f"{expression.name}: {counted(len(kept), 'transcript')} summed to {counted(len(gene_ids), 'gene')} "
        f"by {annotation.name}, {how}."
    )
    rows_of_genes: list[list[int]] = [[] for _ in gene_ids]
    for transcript, code in zip(kept, codes, strict=True):
        rows_of_genes[code].append(annotation.rows_of_features[transcript][0])
    return replace(
        expression,
        values=values,
        features=gene_ids.tolist(),
        feature_data=annotation.genes(rows_of_genes),
        id_heading="",
        has_transcript_ids=False,
        abundances=None,
        lengths=None,
        is_annotated=True,
    )


def _left_as_transcripts(expression: Expression, context: ReadContext) -> Expression:
    found = f"{expression.name} holds transcripts ({listed(expression.features[:2])}, ...)"
    if context.features:
        raise InputError(
            f"{found}, but the model has ids such as {listed(sorted(context.features)[:2])}. If it was "
            "trained on transcripts summed to genes, add `--read annotation=FILE` with the table or GTF "
            "used in training."
        )
    context.remarks.note(
        f"{found}, which are analysed one by one. To sum them to genes, give `annotation:` a "
        "transcript-to-gene table, or the GTF that the index was built from."
    )
    return expression


def sum_transcripts(expression: Expression, files: InputFiles, context: ReadContext) -> Expression:
    """Genes in place of transcripts, if `annotation` maps the one to the other; else the matrix as it is."""
    model_knows_ids = not context.features.isdisjoint(expression.features)
    if expression.has_probe_ids or model_knows_ids or mostly(ENSEMBL_GENE, subsample(expression.features)):
        return expression
    are_transcripts = has_transcripts(expression)
    obstacle = _why_not_to_sum(expression, context)
    if files.annotation and obstacle:
        if are_transcripts:
            is_array = _stated_assay(expression, context) == "microarray"
            sentence = f"The transcripts of {expression.name} were not summed to genes: {obstacle}."
            context.remarks.warn_if(not is_array, "transcripts", sentence)
        return expression
    if files.annotation:
        annotation = look_up(files.annotation, expression.features, context, context.source.platform)
        if genes := genes_of_transcripts(expression, annotation, context.remarks):
            return _summed(expression, genes, annotation, context)
    if are_transcripts and not obstacle:
        return _left_as_transcripts(expression, context)
    return expression
