"""The clinician's pages: worklist, patient, viewer and corrections."""
