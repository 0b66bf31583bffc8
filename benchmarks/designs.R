# Fits the model that designs.py wrote, and saves each gene's p-value; prints the correlation, if any.
suppressMessages(library(edgeR))
arguments <- commandArgs(trailingOnly = TRUE)
job <- arguments[1]
setwd(arguments[2])
samples <- read.delim("samples.tsv", colClasses = "factor", na.strings = "")
x <- matrix(readBin("x.bin", "double", file.size("x.bin") / 8), ncol = nrow(samples))
design <- model.matrix(as.formula(arguments[3]), samples)
tested <- grep(arguments[4], colnames(design))

if (job == "edger") {
  y <- estimateDisp(calcNormFactors(DGEList(x)), design)
  pvalues <- glmQLFTest(glmQLFit(y, design, robust = TRUE), coef = tested)$table$PValue
} else {
  block <- correlation <- NULL
  if (job == "related") {
    block <- samples$subject
    correlation <- duplicateCorrelation(x, design, block = block)$consensus.correlation
    cat(correlation)
  }
  fit <- eBayes(lmFit(x, design, block = block, correlation = correlation))
  pvalues <- topTable(fit, coef = tested, number = Inf, sort.by = "none")$P.Value
}
writeLines(format(pvalues, digits = 15), "pvalues.txt")
