"""A download site on loopback, with a simulated example. No test may reach the real one."""

import hashlib
import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from conneeg.bundled import DEMO_RECORDING

CREDIT = "Simulated by conneeg, for tests."


@contextmanager
def example_site(folder):
    """Change `files` or `status` to spoil it; while `flowing` is clear, a download halts halfway."""
    files = {"/deep/one.edf": DEMO_RECORDING.read_bytes(), "/deep/notes.json": b"{}"}
    site = SimpleNamespace(files=files, status=200, is_cut=False, asked=[], flowing=threading.Event())
    site.flowing.set()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.asked.append(self.path)
            content = site.files[self.path]
            self.send_response(site.status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(content[: len(content) // 2])
                site.flowing.wait(60)
                self.wfile.write(b"" if site.is_cut else content[len(content) // 2 :])

        def log_message(self, *_):
            pass

    listed = [
        {"path": path[1:], "bytes": len(content), "md5": hashlib.md5(content).hexdigest()}
        for path, content in files.items()
    ]
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        url = f"http://127.0.0.1:{server.server_port}/"
        example = {"name": "one", "title": "Simulated one", "credit": CREDIT, "url": f"{url}unused/"}
        example |= {"files": listed, "marks": [{"onset": 61.5, "duration": 0, "text": "Onset, by the model"}]}
        (folder / "examples.json").write_text(json.dumps({"examples": [example]}))
        site.environment = {
            "CONNEEG_EXAMPLES_URL": url,
            "CONNEEG_EXAMPLES_LIST": str(folder / "examples.json"),
            "no_proxy": "127.0.0.1",
        }
        site.go_offline = lambda: (server.shutdown(), server.server_close())
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield site
        finally:
            site.flowing.set()
            server.shutdown()
