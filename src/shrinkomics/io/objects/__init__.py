"""Read the matrices and annotation in R objects, and choose among an object's layers."""
