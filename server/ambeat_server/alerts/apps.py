from django.apps import AppConfig


class AlertsConfig(AppConfig):
    name = "ambeat_server.alerts"

    def ready(self) -> None:
        from ambeat_server.alerts.services import alerts_follow, alerts_raise
        from ambeat_server.alerts.symptoms import symptom_alert_request
        from ambeat_server.recordings.hooks import symptom_changed
        from ambeat_server.results.hooks import findings_replacing, screen_for_alerts

        screen_for_alerts.connect(alerts_raise)
        findings_replacing.connect(alerts_follow)
        symptom_changed.connect(symptom_alert_request)
