from django.urls import path

from catalog.feeds import views

app_name = "feeds"
urlpatterns = [
    path("feeds/", views.FeedList.as_view(), name="list"),
    path("feeds/add/", views.FeedAdd.as_view(), name="add"),
    path("feeds/networks/", views.Networks.as_view(), name="networks"),
    path("feeds/<int:pk>/", views.FeedPage.as_view(), name="feed"),
    path("feeds/<int:pk>/edit/", views.FeedEdit.as_view(), name="edit"),
    path("feeds/<int:pk>/fetch/", views.fetch, name="fetch"),
    path("feeds/<int:pk>/pause/", views.pause, name="pause"),
    path("feeds/<int:pk>/resume/", views.resume, name="resume"),
    path("feeds/<int:pk>/delete/", views.delete, name="delete"),
    path("feeds/listings/<int:pk>/leave/", views.leave, name="leave"),
]
