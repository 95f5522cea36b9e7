"""What every read operation shares: personal tokens, audiences, checked queries and paging."""

from collections.abc import Collection, Sequence
from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ambeat import AmbeatError
from ambeat_server import access
from ambeat_server.accounts.models import STAFF_ROLES
from ambeat_server.api.authentication import PersonalTokenAuthentication
from ambeat_server.api.errors import ApiError, ErrorSerializer, errors
from ambeat_server.api.scripts.pagination import PageQuery, Pagination
from ambeat_server.audit.services import audit_listing


class _ReadSchema(AutoSchema):
    """Describes an operation from its class's ``Query`` and ``output``."""

    def get_operation_id(self) -> str:
        return type(self.view).__name__

    def get_override_parameters(self) -> list[Any]:
        return [self.view.Query] if self.view.Query().fields else []

    def get_response_serializers(self) -> dict[Any, Any]:
        return {**self.view.answers(), **errors(400, 401, 404, *self.view.other_errors)}

    def _is_list_view(self, serializer: Any = None) -> bool:
        return isinstance(self.view, ListApi) and not isinstance(serializer, ErrorSerializer)

    def get_paginated_name(self, serializer_name: str) -> str:
        return f"{serializer_name}Page"


class ReadApi(APIView):
    authentication_classes = [PersonalTokenAuthentication]
    http_method_names = ["get"]
    schema = _ReadSchema()

    roles: Collection[str] = STAFF_ROLES
    output: Any
    other_errors: tuple[int, ...] = ()

    class Query(serializers.Serializer):
        pass

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        access.require_role(request.user, self.roles)
        # As a plain dict, since DRF reads a QueryDict as a form, where absent means false.
        query = self.Query(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        self.query = query.validated_data

    def handle_exception(self, error: Exception) -> Response:
        if isinstance(error, AmbeatError):
            error = ApiError(409, "unavailable", str(error))
        return super().handle_exception(error)

    def answers(self) -> dict[Any, Any]:
        return {200: self.output}


class ListApi(ReadApi):
    """A paged list of ``rows()``. With ``action``, the patients on the page are audited."""

    Query: Any = PageQuery
    pagination_class = Pagination
    action = ""

    def rows(self) -> Sequence[Any]:
        raise NotImplementedError

    def loaded(self, page: list[Any]) -> list[Any]:
        return page

    def get(self, request: Request, **_: Any) -> Response:
        pagination = self.pagination_class()
        page = self.loaded(pagination.paginate_queryset(self.rows(), request, self))
        if self.action:
            audit_listing(request.user, self.action, filter(None, map(access.patient_id_of, page)))
        return pagination.get_paginated_response(self.output(page, many=True).data)


class PatientPageQuery(PageQuery):
    patient = serializers.UUIDField(required=False, help_text="Only this patient's.")


class PatientRowsApi(ListApi):
    """The visible rows of ``queryset``, of all patients or of one."""

    Query: Any = PatientPageQuery
    queryset: Any

    def rows(self) -> Any:
        return self.of_patient(access.visible(self.request.user, self.queryset))

    def of_patient(self, rows: Any) -> Any:
        if "patient" not in self.query:
            return rows
        return rows.filter(
            **{getattr(rows.model, "PATIENT_PATH", "patient"): self.query["patient"]}
        )
