from uuid import UUID

from django.core.files.storage import default_storage
from django.http import FileResponse, Http404

from ambeat_server import access
from ambeat_server.accounts.models import User
from ambeat_server.imports import services
from ambeat_server.imports.models import Upload


def original_download(user: User, upload_id: UUID, position: int) -> FileResponse:
    row = access.fetch(user, Upload, upload_id, action="upload.download")
    if position >= len(row.names):
        raise Http404
    file = default_storage.open(services.original_name(row, position))
    # Never by the name's own type, which could have a browser run the file.
    kind = "application/octet-stream"
    return FileResponse(file, as_attachment=True, filename=row.names[position], content_type=kind)
