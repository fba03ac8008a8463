"""The report: one HTML file with the page, its script and the compressed scenes."""
