from typing import Any

from django.contrib.auth.views import LoginView

from consortium.forms import SignInForm
from consortium.models import User


class SignIn(LoginView):
    form_class = SignInForm
    redirect_authenticated_user = True

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(has_accounts=User.objects.exists(), **kwargs)
