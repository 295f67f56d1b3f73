from django.urls import URLPattern

app_name = "resolver"
urlpatterns: list[URLPattern] = []
