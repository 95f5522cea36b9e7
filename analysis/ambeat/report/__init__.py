"""The report: one summary, drawn as a PDF here and as a page by the portal."""
