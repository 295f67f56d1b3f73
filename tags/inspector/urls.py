from django.urls import path

from tags.inspector import views

app_name = "inspector"
urlpatterns = [
    path("inspector/", views.inspect, name="inspect"),
    path("inspector/upload/", views.Upload.as_view(), name="upload"),
    path("inspector/files/", views.InspectionList.as_view(), name="inspections"),
    path("inspector/files/<int:pk>/", views.InspectionPage.as_view(), name="inspection"),
    path("inspector/files/<int:pk>/convert/", views.convert, name="convert"),
    path("inspector/files/<int:pk>/delete/", views.delete, name="delete"),
]
