"""Servers on loopback that play other systems. Maximo's and SAP's follow their documents, traps included."""

import base64
import json
import re
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit


class StandIn:
    """`answer` gives the status, the body and any headers. `before` may answer first, or change the data."""

    def __init__(self):
        self.requests, self.before, owner = [], lambda request: None, self

        class Handler(BaseHTTPRequestHandler):
            protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

            def handle_any(self):
                url = urlsplit(self.path)
                request = SimpleNamespace(
                    method=self.command,
                    path=unquote(url.path),
                    query=dict(parse_qsl(url.query)),
                    headers={name.lower(): value for name, value in self.headers.items()},
                    body=self.rfile.read(int(self.headers.get("content-length", 0))),
                )
                owner.requests.append(request)
                status, body, *headers = owner.before(request) or owner.answer(request)
                content = b"" if body is None else body if isinstance(body, bytes) else json.dumps(body).encode()
                self.send_response(status)
                for name, value in {"Content-Length": len(content), **(headers[0] if headers else {})}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(content)

            do_GET = do_POST = do_PATCH = handle_any  # noqa: N815

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        # A replica that a test kills leaves its connections broken.
        self._server.handle_error = lambda *_: None
        self.host = f"127.0.0.1:{self._server.server_port}"
        self.url = f"http://{self.host}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def answer(self, _):
        return 204, None

    @property
    def writes(self):
        return [each for each in self.requests if each.method != "GET"]

    def events(self, kind=None):
        """As the receiver of a webhook: each event once, in the order in which they first came."""
        bodies = {each.headers["webhook-id"]: json.loads(each.body) for each in list(self.requests)}.values()
        return [each["data"] if kind else each for each in bodies if kind in (None, each["type"])]


def work_order(number, asset="P1", *, changed="2023-06-01T10:00:00+00:00", **fields):
    usual = {"siteid": "BED", "worktype": "CM", "status": "COMP", "reportdate": "2023-06-01T08:00:00+00:00"}
    return {"wonum": str(number), "assetnum": asset, "changedate": changed, "acttotalcost": 10, **usual, **fields}


class Maximo(StandIn):
    key, largest_page = "the-api-key", 1000

    def __init__(self):
        super().__init__()
        self.orders, self.assets, self.read_only = [], [], set()

    def answer(self, request):
        if request.headers.get("apikey") != self.key:
            return 401, {"Error": {"reasonCode": "BMXAA9549E", "message": f"Bad key {request.headers.get('apikey')}"}}
        structure, _, place = request.path.removeprefix("/maximo/api/os/").partition("/")
        if place:
            return self._asset(request, self.assets[int(place)])
        if int(request.query.get("oslc.pageSize", 1)) > self.largest_page:
            return 400, {"Error": {"reasonCode": "BMXAA1423E", "statusCode": "400"}}
        base = request.headers.get("x-public-uri", f"{self.url}/maximo/oslc")
        assets = [each | {"href": f"{base}/os/mxapiasset/{place}"} for place, each in enumerate(self.assets)]
        rows = self.matching(self.orders if structure == "mxapiwodetail" else assets, request.query)
        size, page = int(request.query.get("oslc.pageSize", 1000)), int(request.query.get("pageno", 1))
        wanted = request.query["oslc.select"].split(",")
        members = [{name: row[name] for name in wanted if name in row} for row in rows[(page - 1) * size : page * size]]
        link = {"href": f"{base}/os/{structure}?{urlencode(request.query | {'pageno': page + 1})}"}
        return 200, {"member": members, "responseInfo": {"nextPage": link} if page * size < len(rows) else {}}

    def matching(self, rows, query):
        """Each page reruns the query."""
        for name, test, value in re.findall(r'(\w+)(>=|=)"([^"]*)"', query.get("oslc.where", "")):
            rows = [row for row in rows if (row[name] >= value if test == ">=" else row.get(name) == value)]
        order = re.findall(r"\+(\w+)", query.get("oslc.orderBy", ""))
        return sorted(rows, key=lambda row: [row[name] for name in order])

    def _asset(self, request, asset):
        etag = str(hash(str(asset)))
        if request.method == "GET":
            return 200, asset, {"ETag": etag}
        assert (request.headers["x-method-override"], request.headers["patchtype"]) == ("PATCH", "MERGE")
        if request.headers["if-match"] != etag:
            return 412, {"Error": {"reasonCode": "BMXAA8229W"}}
        if asset["assetnum"] in self.read_only:
            return 200, {"Error": {"reasonCode": "BMXAA0031E", "message": "The asset is read-only."}}
        asset.update(json.loads(request.body))
        return 204, None


def sap_date(text):
    return f"/Date({int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() * 1000)})/"


def notification(number, equipment=1000, *, day="2023-06-01", changed="2023-06-03T10:00", **fields):
    return {
        "MaintenanceNotification": f"{number:012}",
        "NotificationType": "M2",
        "TechnicalObject": f"{equipment:018}",
        "TechObjIsEquipOrFuncnlLoc": "EAMS_EQUI",
        "MalfunctionStartDate": sap_date(day),
        "MalfunctionStartTime": "PT08H00M00S",
        "NotificationTimeZone": "UTC",
        "MaintenanceObjectIsDown": True,
        "MaintObjectDowntimeDuration": "7200",
        "MaintObjDowntimeDurationUnit": "H",
        "CreationDate": sap_date(day),
        "LastChangeDateTime": changed and sap_date(changed).replace(")", "+0000)"),
        **fields,
    }


class Sap(StandIn):
    sign_in, largest_page = "reader:a password", 1000

    def __init__(self):
        super().__init__()
        self.notifications, self.classes, self.csrf_token, self.version = [], {}, "first", 0

    def answer(self, request):
        if request.headers.get("authorization") != f"Basic {base64.b64encode(self.sign_in.encode()).decode()}":
            return 401, b"<html>Logon failed</html>"
        if request.path.endswith("/API_MAINTNOTIFICATION/MaintenanceNotification"):
            return self._page(request)
        valid = "ValidityEndDate=datetime'9999-12-31T00:00:00'"
        key = re.search(rf"/(?:Equipment\(Equipment='(\d+)',{valid}|FunctionalLocation\('(\D.*)')\)$", request.path)
        if not key or (name := key[1] or key[2]) not in self.classes:
            return 404, {"error": {"message": {"value": "Resource not found"}}}
        return self._asset(request, name)

    def matching(self, query):
        rows = sorted(self.notifications, key=lambda row: row["MaintenanceNotification"])
        tests = re.findall(r"(\w+) ge datetime(?:offset)?'([^'Z]+)", query.get("$filter", ""))
        return [row for row in rows if not tests or any((row[name] or "") >= sap_date(at) for name, at in tests)]

    def _page(self, request):
        skip, top, done = (int(request.query.get(name, 0)) for name in ("$skip", "$top", "$skiptoken"))
        rows = self.matching(request.query)[skip : skip + top]
        body = {"results": rows[done : done + self.largest_page]}
        if done + self.largest_page < len(rows):
            body["__next"] = (
                f"{self.url}{request.path}?{urlencode(request.query | {'$skiptoken': done + self.largest_page})}"
            )
        return 200, {"d": body}

    def _asset(self, request, name):
        etag = f'W/"{self.version}"'
        if request.method == "GET":
            token = {"X-CSRF-Token": self.csrf_token, "Set-Cookie": f"SAP_SESSIONID={self.csrf_token}; Path=/"}
            asked = request.headers.get("x-csrf-token") == "Fetch"
            return 200, {"d": {"ABCIndicator": self.classes[name]}}, {"ETag": etag} | (token if asked else {})
        sent = (request.headers.get("x-csrf-token"), request.headers.get("cookie"))
        if sent != (self.csrf_token, f"SAP_SESSIONID={self.csrf_token}"):
            return 403, None, {"X-CSRF-Token": "Required"}
        if request.headers.get("if-match") != etag:
            return (412 if "if-match" in request.headers else 428), None
        self.classes[name] = json.loads(request.body)["ABCIndicator"]
        return 204, None
