from django.urls import path

from consortium.webhooks import views

app_name = "webhooks"
urlpatterns = [
    path("webhooks/", views.WebhookList.as_view(), name="list"),
    path("webhooks/add/", views.WebhookAdd.as_view(), name="add"),
    path("webhooks/networks/", views.Networks.as_view(), name="networks"),
    path("webhooks/<int:pk>/", views.WebhookPage.as_view(), name="webhook"),
    path("webhooks/<int:pk>/edit/", views.WebhookEdit.as_view(), name="edit"),
    path("webhooks/<int:pk>/test/", views.test, name="test"),
    path("webhooks/<int:pk>/pause/", views.pause, name="pause"),
    path("webhooks/<int:pk>/resume/", views.resume, name="resume"),
    path("webhooks/<int:pk>/skip-lost/", views.resume, {"skip_lost": True}, name="skip-lost"),
    path("webhooks/<int:pk>/rotate/", views.rotate, name="rotate"),
    path("webhooks/<int:pk>/delete/", views.delete, name="delete"),
]
