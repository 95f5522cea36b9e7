from django.urls import path

from ambeat_server.recordings import api

app_name = "recordings"
urlpatterns = [
    path("recordings/<uuid:recording_id>/", api.RecordingApi.as_view(), name="recording"),
    path(
        "recordings/<uuid:recording_id>/chunks/<int:sequence>/",
        api.ChunkApi.as_view(),
        name="chunk",
    ),
    path("recordings/<uuid:recording_id>/finish/", api.FinishApi.as_view(), name="finish"),
    path("symptoms/<uuid:symptom_id>/", api.SymptomApi.as_view(), name="symptom"),
]
