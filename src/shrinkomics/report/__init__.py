"""The HTML report, its figures and the workbook. They show the results, and compute no statistics."""
