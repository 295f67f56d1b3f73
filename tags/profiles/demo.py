"""A draft for the demo's staff to try the editor on."""

from dataclasses import replace

from consortium.demo import Demo
from tags.profiles.models import Profile
from tags.profiles.rules import LOCK, Rules
from tags.profiles.services import save_profile


def populate(demo: Demo) -> None:
    usual = Profile.objects.get(is_default=True).working_rules
    locked = {n: replace(usual.elements[n], guard=LOCK) for n in usual.elements.keys() & {1, 3}}
    profile = Profile(
        slug="demo-seoul",
        name_ko="서울 지역 프로파일",
        name_en="Seoul regional profile",
        description_ko="식별자와 소장 도서관 코드를 잠그고, 표제는 기록하지 않습니다.",
        description_en="Locks the identifier and the owner, and keeps titles off the tag.",
        regions=["seoul"],
    )
    save_profile(profile, Rules({**usual.elements, **locked}, no_title=True), actor=demo.actor)
