from django.urls import path

from catalog.sruserver.views import endpoint

urlpatterns = [
    path("sru/catalog", endpoint, {"database": "catalog"}, name="sru-catalog"),
    path("sru/access-points", endpoint, {"database": "access-points"}, name="sru-access-points"),
]
