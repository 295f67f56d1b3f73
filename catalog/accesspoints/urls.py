from django.urls import URLPattern

app_name = "accesspoints"
urlpatterns: list[URLPattern] = []
