from django.urls import path

from tags.views import batches

app_name = "tags"
urlpatterns = [
    path("batches/<int:pk>/", batches.batch, name="batch"),
]
