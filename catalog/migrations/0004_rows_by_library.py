from consortium.operations import index_by_library
from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("catalog", "0003_copies_by_status")]
    operations = [index_by_library("catalog_copy"), index_by_library("catalog_record")]
