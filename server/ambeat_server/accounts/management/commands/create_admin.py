from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from ambeat_server.accounts.models import Role, User
from ambeat_server.accounts.password_links import password_link
from ambeat_server.accounts.services import user_create
from ambeat_server.audit.services import audit


class Command(BaseCommand):
    help = "Create an admin, and print the link at which they choose their password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--email", required=True)
        parser.add_argument("--name", required=True)

    def handle(self, *args: Any, **options: Any) -> None:
        if User._meta.db_table not in connection.introspection.table_names():
            raise CommandError("There is no database yet. Run `ambeat-server migrate` first.")
        try:
            user = user_create(email=options["email"], name=options["name"], role=Role.ADMIN)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        audit(None, "user.invite", object_id=user.id)
        self.stdout.write(password_link(user))
