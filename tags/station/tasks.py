from consortium.core import jobs
from tags.station.services import visits


@jobs.periodic(3600)
def forget_old_visits() -> None:
    visits.forget_old_visits()
