"""The admin's pages: staff, patients, models, jobs and the audit log."""
