"""The Ambeat server: ingest, analysis jobs and the clinic portal."""
