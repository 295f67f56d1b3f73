from tags.profiles import services
from tags.profiles.models import Chip, Profile
from tags.profiles.services import fitting
from tests.factories import SYSTEM, run_jobs
from tests.routes import ANY_CATALOGUER, CATALOGUER, MANAGER, MEMBERS, OWNER, SECRET, STAFF, For


def routes(library):
    default, chip = Profile.objects.get(slug="kr-4"), Chip.objects.get(slug="icode-slix")
    draft = services.clone_profile(default, slug="unpublished", name=SECRET, actor=SYSTEM)
    check = fitting.start_check(default, library=library, chip=chip, actor=SYSTEM)
    run_jobs()
    return {
        "profiles:profiles": For(MEMBERS),
        "profiles:new": For(STAFF),
        "profiles:import": For(STAFF),
        "profiles:preview": For(STAFF),
        "profiles:compare": For(MEMBERS),
        "profiles:check": For(OWNER, pk=check.pk),
        "profiles:profile": For(MEMBERS, slug=default.slug),
        "profiles:export": For(MEMBERS, slug=default.slug),
        "profiles:start-check": For(ANY_CATALOGUER, write=CATALOGUER, slug=default.slug),
        "profiles:edit": For(STAFF, slug=draft.slug),
        "profiles:clone": For(STAFF, slug=draft.slug),
        "profiles:publish": For(STAFF, slug=draft.slug),
        "profiles:discard": For(STAFF, slug=draft.slug),
        "profiles:make-default": For(STAFF, slug=draft.slug),
        "profiles:offer": For(STAFF, slug=draft.slug),
        "profiles:withhold": For(STAFF, slug=draft.slug),
        "profiles:chips": For(MEMBERS),
        "profiles:new-chip": For(STAFF),
        "profiles:chip": For(STAFF, slug=chip.slug),
        "profiles:delete-chip": For(STAFF, slug=chip.slug),
        "profiles:password": For(MANAGER, pk=library.pk),
        "profiles:reveal-password": For(MANAGER, pk=library.pk),
        "api:profile-list": For(MEMBERS, write=STAFF),
        "api:profile-detail": For(STAFF, slug=draft.slug),
        "api:profile-clone": For(STAFF, slug=draft.slug),
        "api:profile-compare": For(STAFF, slug=draft.slug),
        "api:profile-export": For(STAFF, slug=draft.slug),
        "api:profile-fit": For(STAFF, slug=draft.slug),
        "api:profile-make-default": For(STAFF, slug=draft.slug),
        "api:profile-offer": For(STAFF, slug=draft.slug),
        "api:profile-publish": For(STAFF, slug=draft.slug),
        "api:chip-list": For(MEMBERS, write=STAFF),
        "api:chip-detail": For(MEMBERS, write=STAFF, slug=chip.slug),
        "api:fit-check-list": For(MEMBERS, write=CATALOGUER),
        "api:fit-check-detail": For(OWNER, pk=check.pk),
        "api:import-profile": For(STAFF),
        "api:tag-password": For(MANAGER),
        "api:encode-tag": For(MEMBERS),
        "api:decode-tag": For(MEMBERS),
    }
