"""`conneeg serve`: the dashboard, on a production web server."""

import argparse
import errno
import signal
import socket
import sys
import threading
import webbrowser
from pathlib import Path

from conneeg.analysis.warm_up import warm_up_traces
from conneeg.commands import web_server
from conneeg.config import Config
from conneeg.dashboard.access.handles import LOCAL_OWNER
from conneeg.dashboard.application import create_app
from conneeg.dashboard.services import Services
from conneeg.errors import StoreError
from conneeg.logs import set_up_logs
from conneeg.recordings.options import ReadOptions
from conneeg.store.library import Entry

_PORTS_TRIED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="*", type=Path, help="recordings to open in place")
    parser.add_argument("--host", metavar="H", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", metavar="N", type=int, help="default: 8050, or the next free one")
    parser.add_argument("--data-dir", metavar="DIR", type=Path, help="where uploads and results are kept")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster")
    parser.add_argument("--sfreq", metavar="HZ", type=float, help="the sampling rate of files that hold none")


def run(arguments: argparse.Namespace) -> None:
    config = Config.from_environment(
        host=arguments.host, port=arguments.port, data_dir=arguments.data_dir, scheduler=arguments.scheduler
    )
    set_up_logs(config.log_level)
    with _listen(config) as listener:
        server = create_app(config).server
        services: Services = server.extensions["conneeg"]
        options = ReadOptions(sfreq=arguments.sfreq) if arguments.sfreq is not None else None
        entries = [services.library.add_local(path, LOCAL_OWNER, options) for path in arguments.files]
        home = config.public_url or _home(config.host, listener.getsockname()[1])
        _announce(services, home, entries)
        services.jobs.start()
        threading.Thread(target=warm_up_traces, daemon=True).start()
        if not arguments.no_browser:
            webbrowser.open(f"{home}r/{entries[0].id}" if len(entries) == 1 else home)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        try:
            web_server.serve(server, listener)
        finally:
            services.close()


def _announce(services: Services, home: str, entries: list[Entry]) -> None:
    # Anything but a terminal may be a log, which gets no file's name and no password.
    is_private = sys.stdout.isatty()
    lines = [f"conneeg is at {home}  (Ctrl+C stops it)"]
    for number, entry in enumerate(entries, 1):
        lines.append(f"  {entry.name if is_private else f'File {number}'}: {home}r/{entry.id}")
    config, password = services.config, services.password
    if config.is_shared and password.is_offered and not config.password:
        lines.append(f"The password{f' {password.read()}' * is_private} is in {password.path}")
    print(*lines, sep="\n", flush=True)


def _listen(config: Config) -> socket.socket:
    family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
    last = config.port + (0 if "port" in config.model_fields_set else _PORTS_TRIED)
    port = config.port
    while True:
        try:
            return socket.create_server((config.host, port), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE or port >= last:
                raise StoreError(
                    f"Cannot listen on {config.host}, port {port} ({error.strerror}). "
                    "Choose another --host or --port."
                ) from None
            port += 1


def _home(host: str, port: int) -> str:
    name = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}/"
