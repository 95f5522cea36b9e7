"""Finding a patient by a name that is typed without its accents or capitals."""

from anyascii import anyascii
from django.db import models
from django.db.models import Q


def plain(name: str) -> str:
    return " ".join(anyascii(name).lower().split())


class PlainNameField(models.TextField):
    """Holds its row's ``name`` in `plain` form, which SQLite cannot work out for itself."""

    def pre_save(self, model_instance: models.Model, add: bool) -> str:
        setattr(model_instance, self.attname, value := plain(model_instance.name))
        return value


def named(search: str, prefix: str = "") -> Q:
    """Match the patients with each word of a search in their name or record number."""
    rule = Q()
    for word in search.split():
        rule &= (
            Q(**{f"{prefix}plain_name__contains": plain(word) or word})
            | Q(**{f"{prefix}name__icontains": word})
            | Q(**{f"{prefix}record_number__icontains": word})
        )
    return rule
