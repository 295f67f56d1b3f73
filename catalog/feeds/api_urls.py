from django.urls import path
from rest_framework.routers import SimpleRouter

from catalog.feeds import api

router = SimpleRouter()
router.register("feeds", api.FeedViewSet, "feed")
router.register("feed-runs", api.FeedRunViewSet, "feed-run")
router.register("feed-listings", api.FeedListingViewSet, "feed-listing")
urlpatterns = [
    path("feed-settings/", api.FeedSettingsView.as_view(), name="feed-settings"),
    *router.urls,
]
