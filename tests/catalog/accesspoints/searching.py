from django.test import Client
from django.urls import reverse

from catalog.models import Record

NAMES = ["가와바타 야스나리", "川端康成", "천단강성", "Yasunari Kawabata"]
# Ten books, and how each names its author.
BOOKS = {
    "종미한": "가와바타 야스나리",
    "小説の構成": "川端康成",
    "雪國 (2002)": "가와바타 야스나리",
    "雪國 (1937)": "川端康成",
    "伊豆の踊子": "川端康成",
    "Beauty and sadness": "Yasunari Kawabata",
    "Snow country and Thousand cranes": "Yasunari Kawabata",
    "노인과 바다 외": "Kawabata Y",
    "여름의 거리": "카와바타 야스나리",
    "소설의 구성": "가와바타 야스나리",
}


def search_page(text, **parameters):
    return Client().get(reverse("catalog:search"), {"q": text, **parameters}).text


def found(text, **parameters):
    """The titles that the search page links to."""
    page = search_page(text, **parameters)
    return {each.title for each in Record.objects.all() if f'"{each.get_absolute_url()}"' in page}
