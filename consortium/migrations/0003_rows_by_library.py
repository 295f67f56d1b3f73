from django.db import migrations

from consortium.operations import index_by_library


class Migration(migrations.Migration):
    dependencies = [("consortium", "0002_audit_labels")]
    operations = [index_by_library("consortium_auditevent")]
