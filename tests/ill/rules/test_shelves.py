from ill.rules.shelves import shelf_key


def test_call_numbers_sort_as_they_stand_on_the_shelf():
    shelf = [
        "",
        "92 L63",
        "813.6 김12ㄱ",
        "813.6-김2ㅌ v.2",
        "813.6 김2ㅌ v.10",
        "813.6 박14ㅌ",
        "813.62 강1",
        "QA9 .B3",
        "QA76.9 .A1",
        "아 408 과91",
    ]
    assert sorted(shelf[1::2] + shelf[::2], key=shelf_key) == shelf
