"""Motion artifact beat by beat: its subspaces (Pawar), and its load, episodes and pace (Vala)."""

from ambeat.artifacts.pace import Pace, measure_pace
from ambeat.artifacts.rpca import ArtifactEpisode, artifact_episodes, artifact_load

__all__ = ["ArtifactEpisode", "Pace", "artifact_episodes", "artifact_load", "measure_pace"]
