from django.utils import timezone

from consortium.core import jobs
from tags.devices.models import DeskRequest
from tags.station.models import Visit


@jobs.periodic(3600)
def forget_old_visits() -> None:
    Visit.objects.filter(created_at__lt=timezone.now() - DeskRequest.KEPT).delete()
