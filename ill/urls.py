from django.urls import URLPattern

app_name = "ill"
urlpatterns: list[URLPattern] = []
