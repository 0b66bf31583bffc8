"""Values that pass for counts or log₂ but are not: Ct values, other logs, z-scores, proteins, coverage."""

import re

import numpy as np

from shrinkomics._utils.remarks import Remarks
from shrinkomics.errors import InputError
from shrinkomics.io.expression import Expression, is_whole
from shrinkomics.io.scale.detection import DetectedScale, logged_rna_seq
from shrinkomics.io.scale.evidence import FEWEST_FEATURES, Distribution, NameHints, typical_samples
from shrinkomics.preprocess.logs import LARGEST_LOG, are_z_scores, as_log2, base_and_total
from shrinkomics.registry import SCALES

# As recount3 and recount2 call them: the length of a read, and the coverage of the whole genome.
READ_LENGTH = re.compile(r".*(average.mapped|read).length", re.IGNORECASE)
_TOTAL_COVERAGE = re.compile(r"auc|.*auc.all.reads.all.bases", re.IGNORECASE)
_PROTEIN = r"(?i)lfq|ibaq|protein(?!.?coding)|proteom|reporter.intensit"
_CT = r"(?i)(?<![a-z])(c[tq]s?|taqman|target.name)(?![a-z])|q(rt.?)?pcr"
_SURELY_CT = r"((?i:delta.?c[tq])|([Δ∆]|(?<![A-Za-z])dd?)[Cc][tq]|(?<![A-Za-z])C[tq]s?)(?![a-z])"
_LN = r"(?<![A-Za-z])(ln|log1p|loge|natural.?log)(?![a-z])"
_LARGEST_PANEL, _SHORTEST_READ, _MOST_READS = 1500, 30, 1e9


class Lookalikes:
    """The signs of them in a matrix that has some finite value."""

    def __init__(self, expression: Expression) -> None:
        self._expression, self._hints = expression, NameHints(expression)
        self._values = Distribution(typical_samples(expression.values))
        self._is_long = len(expression.features) >= FEWEST_FEATURES

    def _named(self, words: str) -> bool:
        """In the name of the file, the layer or the column of ids, or in that of every sample."""
        given = self._expression
        titles = " ".join([given.name, given.layer or "", given.id_heading])
        return bool(re.search(words, titles)) or all(re.search(words, name) for name in given.samples)

    def _are_coverage(self) -> bool:
        """recount's values may have been divided by the read length since; else genes hold most of it."""
        given = self._expression
        genome, lengths = given.sample_numbers(_TOTAL_COVERAGE), given.sample_numbers(READ_LENGTH)
        if genome is None or lengths is None:
            return self._named(r"\.gene_sums\.") and is_whole(given.values)
        return bool(np.median(given.values.sum(axis=1) / genome) > 1 / _SHORTEST_READ)

    def _are_proteins(self) -> bool:
        """Reads come down to one, whereas a protein is either measured far above 0 or missed."""
        values, hints = self._values, self._hints
        is_declared = self._expression.assay and not self._expression.assay_is_hint
        if is_declared or hints.has_probe_ids or hints.unit or values.lowest < 0 or values.highest < 1000:
            return False
        faint = values.quantile(1 - 0.99 * values.share(0, np.inf))
        if self._named(_PROTEIN) and not hints.says_counts:
            return faint >= (1000 if is_whole(values.matrix) else 10)
        has_gaps = values.lowest == 0 or np.isnan(values.matrix).any()
        return bool(self._is_long and faint >= 1000 and (has_gaps or values.quantile(0.5) >= 1e5))

    def in_base(self, scale: str, evidence: str, assay: str | None) -> DetectedScale:
        """Logs to another base than 2, which without `assay` are told apart as log₂ are."""
        assay = assay or ("microarray" if self._hints.has_probe_ids else self._expression.assay)
        like_rna_seq = logged_rna_seq(Distribution(as_log2(self._values.matrix, scale)), self._hints)
        return DetectedScale(
            scale, evidence, of_abundances=assay == "abundance" if assay else bool(like_rna_seq)
        )

    def evident(self, assay: str | None = None) -> DetectedScale | None:
        values = self._values
        if self._are_coverage():
            return DetectedScale("coverage", "the names and totals are those of recount")
        if self._are_proteins():
            return DetectedScale("protein_intensities", "even the faintest are far above 0")
        if are_z_scores(self._expression.values):
            return DetectedScale("z_scores", "each gene has mean 0 and variance 1")
        if values.lowest < 0 and self._named(r"(?i)(?<![a-z])z[-_. ]?score"):
            return DetectedScale("z_scores", "the name says so")
        if self._is_long and (found := base_and_total(values.matrix)):
            return self.in_base(found[0], f"unlogged, every sample sums to {found[1]:,.0f}", "abundance")
        if values.highest < LARGEST_LOG / 2 and self._named(r"(?i)^(?!.*log2).*(?<![a-z])log[-_. ]?10(?!\d)"):
            return self.in_base("log10", "the name says so", assay)
        return None

    def question(self, scale: str, evident: DetectedScale | None, remarks: Remarks) -> None:
        """Stop if, taken as `scale`, every direction is probably reversed; warn of weaker signs."""
        name, values, otherwise = self._expression.name, self._values, f"Otherwise set `scale: {scale}`."
        is_panel = len(self._expression.features) <= _LARGEST_PANEL
        like_ct = values.quantile(0.05) > 8 and 18 < values.quantile(0.5) <= 40 and values.quantile(0.9) <= 45
        named_ct = like_ct and self._named(_CT)
        could_be_ct = (named_ct or scale in ("log_intensities", "log_ratios")) and not self._named(_PROTEIN)
        if could_be_ct and (named_ct or (is_panel and self._named(_SURELY_CT))):
            raise InputError(
                f"{name} seems to hold qPCR Ct values. A higher Ct or ΔCt means less, so every direction "
                f"would be reversed. If so, set `scale: ct`. {otherwise}"
            )
        if evident:  # `assay` says otherwise.
            other, sign = evident.scale, f"it looks like {evident}"
        elif could_be_ct and like_ct and is_panel:
            other, sign = "ct", "its range is that of qPCR Ct values, for which every direction is reversed"
        elif scale in ("log_intensities", "log_abundance") and self._named(_LN):
            other, sign = "ln", "its name suggests natural logs, which make changes seem smaller"
        elif scale == "counts" and np.median(values.totals) > _MOST_READS:
            other, sign = "coverage", "its totals exceed a billion, as those of base-pair coverage do"
        else:
            return
        taken = f"{name} was read as {SCALES[scale].description}"
        remarks.warn("scale", f"{taken}, but {sign}. If so, set `scale: {other}`. {otherwise}")
