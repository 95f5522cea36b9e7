from django.urls import URLPattern

app_name = "myhealth"
urlpatterns: list[URLPattern] = []
