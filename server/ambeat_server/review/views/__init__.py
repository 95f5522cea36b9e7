"""Pages and JSON routes for clinicians."""
