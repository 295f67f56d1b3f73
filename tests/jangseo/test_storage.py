from django.core.files.base import ContentFile

from consortium.models import LibraryUpload


def test_two_uploads_of_one_name_are_kept_apart_in_a_storage_that_overwrites(settings, tmp_path):
    described = {
        "BACKEND": "django.core.files.storage.FileSystemStorage",
        "OPTIONS": {"location": tmp_path, "allow_overwrite": True},
    }
    ours = {"BACKEND": "jangseo.storage.never_overwriting", "OPTIONS": described}
    settings.STORAGES = settings.STORAGES | {"default": ours}
    for content in (b"first", b"second"):
        LibraryUpload().file.save("list.csv", ContentFile(content), save=False)
    assert {path.read_bytes() for path in tmp_path.glob("library-lists/*")} == {b"first", b"second"}
