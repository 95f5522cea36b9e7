"""The clinic's patients, care teams, phones and list of movements."""
