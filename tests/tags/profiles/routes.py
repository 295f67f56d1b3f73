from tags.profiles import services
from tags.profiles.models import Chip, Profile
from tags.profiles.services import fitting
from tests.factories import SYSTEM, run_jobs
from tests.routes import SECRET, Private, Shared


def routes(library):
    default, chip = Profile.objects.get(slug="kr-4"), Chip.objects.get(slug="icode-slix")
    draft = services.clone_profile(default, slug="unpublished", name=SECRET, actor=SYSTEM)
    check = fitting.start_check(default, library=library, chip=chip, actor=SYSTEM)
    run_jobs()
    return {
        "profiles:check": Private(pk=check.pk),
        "profiles:*password": Private(pk=library.pk),
        "profiles:*chip": Private(slug=chip.slug),
        "profiles:profile": Shared(slug=default.slug),
        "profiles:export": Shared(slug=default.slug),
        "profiles:start-check": Shared(slug=default.slug),
        "profiles:*": Private(slug=draft.slug),
        "api:chip-detail": Shared(slug=chip.slug),
        "api:profile-*": Private(slug=draft.slug),
        "api:fit-check-detail": Private(pk=check.pk),
    }
