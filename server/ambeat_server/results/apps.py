from django.apps import AppConfig


class ResultsConfig(AppConfig):
    name = "ambeat_server.results"

    def ready(self) -> None:
        from ambeat_server.calibration.hooks import calibration_adopted, model_activated
        from ambeat_server.clinic.hooks import patient_settings_changed
        from ambeat_server.results import services

        patient_settings_changed.connect(services.patient_settings_apply)
        model_activated.connect(services.live_recordings_reanalyse)
        calibration_adopted.connect(services.recording_reanalyse_with)
