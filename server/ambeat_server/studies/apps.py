from django.apps import AppConfig


class StudiesConfig(AppConfig):
    name = "ambeat_server.studies"

    def ready(self) -> None:
        from ambeat_server.clinic.hooks import time_zone_changed
        from ambeat_server.imports.hooks import import_delete
        from ambeat_server.recordings.hooks import period_ended_ns, recording_created
        from ambeat_server.studies import dating, periods, placing, removing

        recording_created.connect(placing.recording_place)
        period_ended_ns.connect(periods.ended_ns)
        import_delete.connect(removing.recording_delete)
        time_zone_changed.connect(dating.clock_times_keep)
