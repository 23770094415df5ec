"""A mock of the few calls that dask-kubernetes makes to an API server, on loopback."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

DISCOVERY = {
    "/version": {"major": "1", "minor": "33", "gitVersion": "v1.33.0"},
    "/api": {"versions": ["v1"]},
    "/api/v1": {"resources": [{"name": "pods", "singularName": "pod", "kind": "Pod", "namespaced": True}]},
    "/apis": {"groups": []},
}


class Handler(BaseHTTPRequestHandler):
    """`server.objects` holds a list for each plural, and `server.operator` is told of each new object."""

    def respond(self):
        url = urlsplit(self.path)
        plural, _, name = url.path.partition("/namespaces/")[2].partition("/")[2].partition("/")
        objects = self.server.objects.setdefault(plural, [])
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if url.path.rstrip("/") in DISCOVERY:
            return self.send(200, DISCOVERY[url.path.rstrip("/")])
        if self.command == "POST":
            self.server.created.append(json.loads(body))
            objects.append(json.loads(body))
            self.server.operator(objects[-1])
            return self.send(201, objects[-1])
        if not name:
            query = {key: values[0] for key, values in parse_qs(url.query).items()}
            return self.send(200, {"items": [entry for entry in objects if selects(query, entry)]})
        for entry in objects:
            if entry["metadata"]["name"] == name:
                if self.command == "DELETE":
                    objects.remove(entry)
                return self.send(200, entry)
        return self.send(404, {"kind": "Status", "code": 404, "message": f"{plural} {name} not found"})

    do_GET = do_POST = do_PATCH = do_DELETE = respond

    def send(self, status, document):
        data = json.dumps(document).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *arguments):
        pass


def selects(query, entry):
    terms = ",".join(query.get(key, "") for key in ("labelSelector", "fieldSelector")).split(",")
    fields = {
        "metadata.name": entry["metadata"]["name"],
        "status.phase": entry.get("status", {}).get("phase"),
    }
    facts = entry["metadata"].get("labels", {}) | fields
    return all(facts.get(key) == value for key, value in (term.split("=") for term in terms if term))


@contextmanager
def api_server(kubeconfig):
    """Serve, and write the kubeconfig that leads here."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.objects, server.created, server.operator = {}, [], lambda resource: None
        configuration = {
            "current-context": "mock",
            "contexts": [
                {"name": "mock", "context": {"cluster": "mock", "user": "mock", "namespace": "oacdist"}}
            ],
            "clusters": [{"name": "mock", "cluster": {"server": f"http://127.0.0.1:{server.server_port}"}}],
            "users": [{"name": "mock", "user": {"token": "mock-token"}}],
        }
        kubeconfig.write_text(json.dumps(configuration))
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
