# Writes the surrogate variables that sva finds in the values that factors.py wrote.
suppressMessages(library(sva))
setwd(commandArgs(trailingOnly = TRUE)[1])
group <- factor(readLines("group.txt"))
x <- matrix(readBin("x.bin", "double", file.size("x.bin") / 8), ncol = length(group))
set.seed(1)
write.table(sva(x, model.matrix(~group))$sv, "factors.txt", row.names = FALSE, col.names = FALSE)
