# Writes metafor.tsv, the meta-analysis of three parts of the leukaemia example: run it from the top folder.
library(metafor)
x <- as.matrix(read.delim("resources/leukemia.expression.tsv.gz", row.names = 1, check.names = FALSE))
sheet <- read.delim("resources/leukemia.samples.tsv", row.names = 1)
is_case <- sheet[colnames(x), "diagnosis"] == "AML"
part <- seq_len(ncol(x)) %% 3
pooled <- t(sapply(1:60, function(gene) {
  # Every fourth gene is absent from the first part.
  parts <- if (gene %% 4) 0:2 else 1:2
  of <- function(side, statistic) sapply(parts, function(k) statistic(x[gene, part == k & is_case == side]))
  fit <- rma(
    measure = "SMD", method = "DL", m1i = of(TRUE, mean), sd1i = of(TRUE, sd), n1i = of(TRUE, length),
    m2i = of(FALSE, mean), sd2i = of(FALSE, sd), n2i = of(FALSE, length)
  )
  c(effect_size = fit$b[[1]], standard_error = fit$se, p_value = fit$pval, i_squared = fit$I2 / 100)
}))
write.table(signif(pooled, 10), "tests/reference/metafor.tsv", sep = "\t", quote = FALSE, row.names = FALSE)
