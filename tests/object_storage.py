"""A real S3 server on loopback, which records its requests and can be made to fail."""

import logging
import threading
import uuid
from contextlib import contextmanager

import boto3
from moto.server import DomainDispatcherApplication, create_backend_app
from pyarrow.fs import S3FileSystem
from werkzeug import Request, Response
from werkzeug.serving import make_server

SECRET = "made-up-secret-key"


class S3Server:
    """`fault` takes a request's method and path, and may return a status and an S3 error code."""

    def __init__(self):
        self._moto = DomainDispatcherApplication(create_backend_app)
        self.requests, self.fault = [], None
        self.query, self.authorization = {}, None  # of the latest request

    def __call__(self, environ, start_response):
        request = environ["REQUEST_METHOD"], environ["PATH_INFO"]
        self.requests.append(request)
        self.query, self.authorization = Request(environ).args, environ.get("HTTP_AUTHORIZATION")
        if not (self.fault and (fault := self.fault(*request))):
            return self._moto(environ, start_response)
        start_response(f"{fault[0]} Failed", [("Content-Type", "application/xml")])
        return [f"<Error><Code>{fault[1]}</Code><Message>As in {SECRET}</Message></Error>".encode()]


@contextmanager
def s3_server():
    """Yield the server and the environment variables that lead to it."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, app := S3Server(), threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield (
            app,
            {
                "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.server_port}",
                "AWS_ACCESS_KEY_ID": "made-up-id",
                "AWS_SECRET_ACCESS_KEY": SECRET,
                "AWS_REGION": "us-east-1",
                "AWS_EC2_METADATA_DISABLED": "true",
            },
        )
    finally:
        server.shutdown()


@contextmanager
def azure_server():
    """Yield the list of requests to a mock of Azure that accepts any blob, and its address."""
    requests = []

    @Request.application
    def accept(request):
        requests.append((request.method, request.path, dict(request.args), request.get_data()))
        return Response(status=201, headers={"ETag": '"1"'})

    server = make_server("127.0.0.1", 0, accept)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield requests, f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()


class Bucket:
    """A new bucket. Make it once the environment leads to the server."""

    def __init__(self, server, endpoint):
        self.server, self.name = server, f"gates-{uuid.uuid4().hex[:8]}"
        self.files = S3FileSystem(endpoint_override=endpoint, region="us-east-1")
        self._client = boto3.client("s3", endpoint_url=endpoint, region_name="us-east-1")
        server.fault = None
        self._client.create_bucket(Bucket=self.name)

    def __truediv__(self, key):
        return f"s3://{self.name}/{key}"

    def put(self, key, content):
        self._client.put_object(Bucket=self.name, Key=key, Body=content)

    def upload(self, folder):
        for file in (file for file in folder.rglob("*") if file.is_file()):
            self.put(file.relative_to(folder).as_posix(), file.read_bytes())

    def get(self, key):
        return self._client.get_object(Bucket=self.name, Key=key)

    def keys(self, prefix=""):
        listed = self._client.list_objects_v2(Bucket=self.name, Prefix=prefix).get("Contents", [])
        return [each["Key"] for each in listed if not each["Key"].endswith("/")]

    def fetched(self):
        """Return the objects that were fetched since the last call."""
        requests, self.server.requests = self.server.requests, []
        keys = (path.removeprefix(f"/{self.name}") for verb, path in requests if verb == "GET")
        return sorted({key[1:] for key in keys if key[1:]})
