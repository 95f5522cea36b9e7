from uuid import UUID

from ambeat_server.calibration import training
from ambeat_server.jobs.registry import job


@job(
    "calibration.train",
    title="Train on a new calibration",
    on_failure=training.waiting_calibrations_fail,
)
def train(key: str) -> None:
    training.waiting_calibrations_train(UUID(key))


@job("calibration.retrain", title="Retrain a patient's model")
def retrain(key: str) -> None:
    training.patient_model_train(UUID(key))


@job("calibration.pool", title="Train the pooled model")
def pool(key: str) -> None:
    training.pooled_train()


@job("calibration.switch", title="Train a model by the chosen method")
def switch(key: str) -> None:
    training.method_switch(UUID(key) if key else None)


@job("calibration.compare", title="Score every movement method")
def compare(key: str) -> None:
    training.methods_compare(UUID(key))
