from pathlib import Path

import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"


def compose_services():
    return yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def compose_commands():
    """The arguments of `ambeat-server` in each of Ambeat's own services."""
    return {name: each["command"] for name, each in compose_services().items() if "build" in each}
