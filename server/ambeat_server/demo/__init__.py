"""A throwaway clinic of simulated patients, for a first look."""
