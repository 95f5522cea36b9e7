"""One module for each thing that a patient comes to do."""
