"""The same figures twice: as a page for staff, and as metrics for Prometheus."""

import secrets
from collections.abc import Iterator

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import connection
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import override
from django.views.decorators.http import require_GET
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from consortium.core import portal
from consortium.core.access import ActorRequest
from consortium.models import Pulse, Queue
from jangseo import traffic


@require_GET
def status(request: ActorRequest) -> HttpResponse:
    request.actor.require_staff()
    gauges = portal.gauges()
    by_queue = [gauge for gauge in gauges if gauge.label == "queue"]
    context = {
        "database": connection.display_name,
        "scheduler": Pulse.objects.filter(pk=Pulse.SCHEDULER).first(),
        "scheduler_alive": Pulse.SCHEDULER in Pulse.objects.alive(),
        "workers": [
            (pulse, [Queue(part).label for part in pulse.parts])
            for pulse in Pulse.objects.fresh().exclude(pk=Pulse.SCHEDULER).order_by("pk")
        ],
        "queue_columns": by_queue,
        "queues": [(queue, [gauge.values[queue] for gauge in by_queue]) for queue in Queue],
        "gauges": [gauge for gauge in gauges if gauge not in by_queue],
    }
    return render(request, "jangseo/status.html", context)


class _Gauges(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        for gauge in portal.gauges():
            name, description = f"jangseo_{gauge.name}", str(gauge.description)
            family = GaugeMetricFamily(name, description, labels=[gauge.label])
            for key, value in gauge.values.items():
                family.add_metric([key], value)
            yield family


@login_not_required
@require_GET
def metrics(request: ActorRequest) -> HttpResponse:
    """The gauges are the whole installation's, and the request figures this web server's."""
    given = request.headers.get("Authorization", "").encode()
    wanted = f"Bearer {settings.METRICS_TOKEN}".encode()
    if not (settings.METRICS_TOKEN and secrets.compare_digest(given, wanted)):
        request.actor.require_staff()
    registry = CollectorRegistry()
    registry.register(_Gauges())
    traffic.report_to(registry)
    with override("en"):
        return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
