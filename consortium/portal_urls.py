"""The home page and signing in, under the plain names that Django expects."""

from django.contrib.auth import views as auth
from django.urls import path

from consortium.views import home, signing_in

urlpatterns = [
    path("", home.home, name="home"),
    path("login/", signing_in.SignIn.as_view(), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
]
