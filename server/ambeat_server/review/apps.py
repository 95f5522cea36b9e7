from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "ambeat_server.review"

    def ready(self) -> None:
        from ambeat_server.results.stored import set_corrections_source
        from ambeat_server.review.selectors import changes_in_force

        set_corrections_source(changes_in_force)
