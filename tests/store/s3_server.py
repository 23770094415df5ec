"""moto's S3 on a free loopback port, which it prints."""

import logging
import threading

if __name__ == "__main__":
    from moto.server import create_backend_app
    from werkzeug.serving import make_server

    app, lock = create_backend_app("s3"), threading.Lock()

    def one_at_a_time(environ, start_response):
        """moto checks for an object and then writes it in two steps, where S3 takes one."""
        with lock:
            return app(environ, start_response)

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, one_at_a_time, threaded=True)
    print(server.server_port, flush=True)
    server.serve_forever()
