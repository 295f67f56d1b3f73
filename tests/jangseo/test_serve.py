import signal
import socket
from pathlib import Path

import httpx
import pytest
from django.utils import timezone

from consortium.models import Pulse
from jangseo.management.commands import serve
from tests.installation import Installation, installation, wait_until
from tests.outside import missing


def processes_of(site):
    """Every live process that was started on this data folder, by its command line."""
    if not Path("/proc/self/environ").exists():
        missing("/proc")
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if f"JANGSEO_DATA={site.folder}\0".encode() in (folder / "environ").read_bytes():
                found[int(folder.name)] = (folder / "cmdline").read_text().replace("\0", " ")
        except OSError:
            continue
    return found


@pytest.mark.real_processes
def test_a_first_start_an_upgrade_and_two_ways_to_stop(tmp_path):
    with installation(tmp_path, JANGSEO_METRICS_TOKEN="scrape") as site:
        site.run("migrate", "consortium", "0001")
        with site.serve("--web-processes", 2):
            wait_until(lambda: "createsuperuser" in site.log.read_text(), "the first steps")
            commands = " ".join(processes_of(site).values())
            assert all(part in commands for part in (" worker ", " scheduler", " web "))
            assert site.answers("/static/consortium/portal.css")
            for _ in range(20):  # each on a new connection, which either process may take
                assert site.answers("/livez")
                assert site.answers("/sru/catalog")
            metrics = httpx.get(
                f"{site.url}/metrics", headers={"Authorization": "Bearer scrape"}, trust_env=False
            ).text
            assert 'jangseo_requests_total{route="livez",status="200"} 20.0' in metrics
            assert 'jangseo_request_seconds_count{route="/sru/"} 20.0' in metrics
            with pytest.raises(ConnectionRefusedError):  # bound to one loopback address, not to all
                socket.create_connection(("127.0.0.2", site.port))
        wait_until(lambda: not processes_of(site), "every process to end")
        assert "Traceback" not in site.log.read_text()
        assert (tmp_path / "secret-key").stat().st_mode & 0o077 == 0
        if "DATABASE_URL" not in site.env:
            assert len(list(tmp_path.glob("backups/before-migration-*"))) == 1

        with site.serve() as process:
            process.send_signal(signal.SIGKILL)
            wait_until(lambda: not processes_of(site), "the orphans to end")


@pytest.mark.real_processes
def test_wrong_calls_and_refusals_have_their_exit_status(tmp_path):
    site = Installation(tmp_path)
    assert site.run("no_such_command", check=False).returncode == 2
    unmigrated = site.run("export_libraries", check=False)
    assert (unmigrated.returncode, b"`migrate`" in unmigrated.stderr) == (1, True)
    with socket.create_server(("127.0.0.1", site.port)):
        busy = site.run("serve", "--port", site.port, check=False)
    assert (busy.returncode, b"--port" in busy.stderr) == (1, True)


@pytest.mark.real_processes
@pytest.mark.parametrize("scheme", ["https", "HTTPS"])
def test_the_settings_for_tls_pass_the_deployment_checks(tmp_path, scheme):
    site = Installation(tmp_path, JANGSEO_URL=f"{scheme}://jangseo.example.org")
    assert b"no issues" in site.run("check", "--deploy", "--fail-level", "WARNING").stdout


def test_serve_leaves_the_pulses_of_other_hosts(db):
    elsewhere = f"7@not-{socket.gethostname()}"
    for name in (Pulse.name_of_this_process(), Pulse.SCHEDULER, elsewhere):
        Pulse(name, [], timezone.now()).save()
    serve._forget_pulses()
    assert [pulse.name for pulse in Pulse.objects.all()] == [elsewhere]
