"""A reverse proxy on loopback that serves another server under /tools/eeg/, and nothing else."""

import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PREFIX = "/tools/eeg/"


@contextmanager
def reverse_proxy(port):
    """Gives its address, and the list of the paths that were asked for outside the prefix."""
    strays = []

    class Handler(BaseHTTPRequestHandler):
        def relay(self):
            if not self.path.startswith(PREFIX):
                strays.append(self.path)
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            headers = {**self.headers, "Host": f"127.0.0.1:{port}", "X-Forwarded-For": self.client_address[0]}
            with suppress(OSError), closing(HTTPConnection("127.0.0.1", port)) as connection:
                connection.request(self.command, self.path.replace(PREFIX, "/", 1), body, headers)
                answer = connection.getresponse()
                self.send_response_only(answer.status)
                for name, value in answer.getheaders():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(answer.read())
            return None

        do_GET = do_POST = do_PUT = do_DELETE = relay  # noqa: N815

    class Proxy(ThreadingHTTPServer):
        request_queue_size = 64

    with Proxy(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}{PREFIX}", strays
        finally:
            proxy.shutdown()
