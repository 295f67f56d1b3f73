from django.urls import path

from tags.station import views

app_name = "station"
urlpatterns = [
    path("station/", views.set_up, name="set-up"),
    path("station/work/", views.work, name="work"),
    path("station/visits/<int:pk>/", views.visit, name="visit"),
    path("station/visits/<int:pk>/overwrite/", views.overwrite, name="visit-overwrite"),
]
