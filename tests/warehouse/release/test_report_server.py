from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from tests.helpers import publish, workspace_with
from warehouse.release.report_server import report_url, serving_reports


def get(url, **headers):
    with build_opener(ProxyHandler({})).open(Request(url, headers=headers)) as response:
        return response.read()


def test_a_link_opens_its_report_and_nothing_else(tmp_path):
    workspace = workspace_with(tmp_path, {"life_data": "time,state\n1,F\n2,F\n3,S\n"})
    release = publish(workspace)
    url = report_url(workspace, release.name)
    with serving_reports(workspace):
        assert get(url) == (release / "report.html").read_bytes()
        for other, headers in (
            (url.replace("report.html", "manifest.json"), {}),
            (url.replace(url.split("/")[-2], "0" * 12), {}),
            (url.replace(f"/{release.name}/", "/0002/"), {}),
            (url, {"Host": "example.com"}),
        ):
            with pytest.raises(HTTPError, match="404"):
                get(other, **headers)
