# Results of edgeR, limma and corpcor on the shipped examples, which the tests compare against.
# From the repository's root, with Debian's r-bioc-edger and r-cran-corpcor:
#   Rscript tests/reference/make_references.R
suppressMessages({
  library(edgeR)
  library(corpcor)
})
read_matrix <- function(name) as.matrix(read.delim(file.path("resources", name), row.names = 1))
read_groups <- function(name) factor(read.delim(file.path("resources", name))[[2]])
save_table <- function(table, name, digits = 6) {
  numbers <- vapply(table, is.double, TRUE)
  table[numbers] <- lapply(table[numbers], signif, digits)
  path <- file.path("tests/reference", name)
  write.table(table, if (endsWith(name, ".gz")) gzfile(path) else path, sep = "\t", quote = FALSE, row.names = FALSE)
}

counts <- read_matrix("lymphoblastoid.counts.tsv.gz")
sex <- read_groups("lymphoblastoid.samples.tsv")
y <- calcNormFactors(DGEList(counts, group = sex))
save_table(data.frame(tmm = y$samples$norm.factors, first_gene_log_cpm = cpm(y, log = TRUE)[1, ]), "edger_samples.tsv", 10)

classic <- estimateTagwiseDisp(estimateCommonDisp(y))
exact <- exactTest(classic)$table
likelihood_ratio <- function(y, design) glmLRT(glmFit(estimateDisp(y, design), design))$table
# Arbitrary pairs and an arbitrary covariate: they exercise the design, not the biology.
paired <- c(1:6, 42:47)
pair <- factor(rep(1:6, 2))
dose <- c(3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8)
adjusted <- likelihood_ratio(calcNormFactors(DGEList(counts[, paired])), model.matrix(~ pair + dose + sex[paired]))
save_table(data.frame(
  dispersion = classic$tagwise.dispersion, log2_fold_change = exact$logFC, p_value = exact$PValue,
  lrt_p_value = likelihood_ratio(y, model.matrix(~sex))$PValue,
  paired_p_value = adjusted$PValue, paired_log2_fold_change = adjusted$logFC,
  expressed = as.integer(filterByExpr(counts %/% 40, group = sex))
), "edger_genes.tsv.gz", 5)

quasi_likelihood <- function(y, design) glmQLFTest(glmQLFit(estimateDisp(y, design), design, robust = TRUE))$table$PValue
# Fewer reads leave some genes without any in a whole pair.
sparse <- calcNormFactors(DGEList(counts[, paired] %/% 40))
save_table(data.frame(
  p_value = quasi_likelihood(y, model.matrix(~sex)),
  paired_p_value = quasi_likelihood(sparse, model.matrix(~ pair + dose + sex[paired]))
), "edger_quasi_likelihood.tsv.gz", 4)

golub <- read_matrix("leukemia.expression.tsv.gz")
diagnosis <- read_groups("leukemia.samples.tsv")
few <- c(1:4, 28:31)
moderated <- eBayes(lmFit(golub[, few], model.matrix(~ diagnosis[few])))
save_table(data.frame(
  moderated_p_value = moderated$p.value[, 2], first_array_quantile = normalizeQuantiles(golub)[, 1]
), "limma_genes.tsv.gz", 8)

# log2(CPM + 1), on which the variance falls with the mean; then with gaps in a pattern that the tests can repeat.
eight <- c(1:4, 42:45)
abundances <- log2(cpm(counts[1:2000, eight], lib.size = colSums(counts[, eight])) + 1)
with_trend <- function(x) eBayes(lmFit(x, model.matrix(~ rep(0:1, each = 4))), trend = TRUE)$p.value[, 2]
save_table(data.frame(
  p_value = with_trend(abundances),
  gaps_p_value = with_trend(replace(abundances, (row(abundances) + 3 * col(abundances)) %% 19 == 0, NA))
), "limma_trend.tsv.gz", 8)

# Gaps in a pattern that the tests can repeat, and some genes with almost no variance.
gappy <- golub[1:1000, few]
gappy[1:20, ] <- gappy[1:20, ] * 1e-9
gappy[(row(gappy) * (col(gappy) + 3)) %% 17 < 3 & row(gappy) %% 17 > 0] <- NA
with_gaps <- function(design) eBayes(lmFit(gappy, design))$p.value[, ncol(design)]
save_table(data.frame(
  p_value = with_gaps(model.matrix(~ diagnosis[few])),
  paired_p_value = suppressWarnings(with_gaps(model.matrix(~ factor(rep(1:4, 2)) + diagnosis[few])))
), "limma_gaps.tsv.gz", 8)

# Made-up factors on 18 samples: sex, three times, and subjects of whom some recur.
eighteen <- c(1:9, 42:50)
time <- factor(rep(1:3, 6))
course <- model.matrix(~ time * sex[eighteen])
person <- c(1, 1, 1, 2, 2, 3, 4, 4, 5, 6, 6, 6, 7, 7, 8, 9, 10, 10)
additive <- course[, 1:4]
few_counts <- calcNormFactors(DGEList(counts[1:1000, eighteen]))
logs <- cpm(few_counts, log = TRUE)
# Each subject gets another real sample's deviations, so that there is a correlation to find.
others <- cpm(counts[1:1000, 11:20], log = TRUE)
related <- logs + (others - rowMeans(others))[, person]
correlation <- duplicateCorrelation(related, additive, block = person)$consensus.correlation
moderated_f <- function(x) topTable(eBayes(lmFit(x, course)), 5:6, Inf, sort.by = "none")$P.Value
fit <- eBayes(lmFit(logs, additive))
count_fit <- function(design) glmQLFit(estimateDisp(few_counts, design), design, robust = TRUE)
interaction <- glmQLFTest(count_fit(course), 5)$table
save_table(data.frame(
  course_p_value = moderated_f(logs),
  standard_error = sqrt(fit$s2.post) * fit$stdev.unscaled[, 4],
  threshold_p_value = treat(fit, fc = 1.2)$p.value[, 4],
  related_t = eBayes(lmFit(related, additive, block = person, correlation = correlation))$t[, 4],
  count_course_p_value = glmQLFTest(count_fit(course), 5:6)$table$PValue,
  count_interaction_p_value = interaction$PValue, count_interaction_log2_fold_change = interaction$logFC,
  count_threshold_p_value = glmTreat(count_fit(additive), 4, lfc = log2(1.2), null = "worst.case")$table$PValue
), "designs.tsv.gz", 8)

save_table(data.frame(
  name = c("common_dispersion", "corpcor_lambda_200_genes", "subject_correlation"),
  value = c(classic$common.dispersion, estimate.lambda(t(golub[1:200, ]), verbose = FALSE), correlation)
), "constants.tsv", 10)
versions <- vapply(c("edgeR", "limma", "corpcor"), function(name) format(packageVersion(name)), "")
save_table(data.frame(package = names(versions), version = versions), "versions.tsv")
