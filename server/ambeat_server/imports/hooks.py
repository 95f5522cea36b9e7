"""What imports ask of the layers above."""

from ambeat_server.accounts.models import User
from ambeat_server.lib.hooks import Hook
from ambeat_server.recordings.models import Recording


@Hook
def has_signed_report(recording: Recording) -> bool:
    """Say whether a clinician has signed a report that covers a recording."""


@Hook
def import_delete(recording: Recording, by: User) -> None:
    """Have an import's row deleted, with all that was found in it, inside that transaction."""
