"""The page in a real browser, which is driven through the WebDriver protocol on loopback."""

import json
import os
import re
import shutil
import subprocess
from http.client import HTTPConnection

import pytest

from symqueue.render.output import marked
from symqueue.render.report.page import report_page

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


class Browser:
    def __init__(self, port):
        self.port, self.session = port, ""

    def call(self, path, body=None, method="POST"):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, f"/session{self.session}{path}", body and json.dumps(body))
            response = connection.getresponse()
            value = json.load(response)["value"]
        finally:
            connection.close()
        assert response.status == 200, value
        return value

    def show(self, report, folder, width=1000, title="Notes"):
        file = folder / "report.html"
        file.write_bytes(marked(report_page(report, title, "notes.tex"), ".html"))
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        command = {"cmd": "Emulation.setDeviceMetricsOverride", "params": screen}
        self.call("/goog/cdp/execute", command)
        self.call("/url", {"url": file.as_uri()})

    def value(self, expression):
        return self.call("/execute/sync", {"script": f"return {expression}", "args": []})

    def each(self, selector, expression):
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.value(f"{found}.filter(e => e.checkVisibility()).map(e => {expression})")

    def click(self, selector):
        (element,) = self.call("/element", {"using": "css selector", "value": selector}).values()
        self.call(f"/element/{element}/click", {"button": 0})


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and shutil.which("chromedriver")):
        pytest.skip("this needs chromium and chromedriver")
    flags = [*FLAGS, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    with subprocess.Popen(
        ["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True
    ) as driver:
        try:
            ports = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout)
            browser = Browser(int(next(filter(None, ports))[1]))
            wanted = {"alwaysMatch": {"goog:chromeOptions": {"binary": chromium, "args": flags}}}
            browser.session = "/" + browser.call("", {"capabilities": wanted})["sessionId"]
            yield browser
            browser.call("", method="DELETE")
        finally:
            driver.terminate()


def test_displays_are_typeset_in_order_and_marked_in_words(browser, report, tmp_path):
    browser.show(report, tmp_path)
    assert browser.value("document.compatMode") == "CSS1Compat"
    assert browser.each(".formula > *", "e.localName") == [*["math"] * 4, "code"]
    marks = browser.each(".row > .head > .badge", "e.innerText.slice(2)")
    assert marks == ["assumed", "proved", "refuted", "defined", "undecided", "unreadable"]
    above, below = browser.each("#row-3 .step mfrac > *", "e.getBoundingClientRect().y")[:2]
    assert above < below
    assert "multiply by r" in browser.each("#row-3", "e.innerText")[0]


def test_the_filter_and_the_links_to_premises(browser, report, tmp_path):
    browser.show(report, tmp_path)
    browser.click("#only-refuted")
    assert browser.each(".row", "e.id") == ["row-3"]
    browser.click("#row-3 dd div:nth-child(1) a")  # the filter gives way to a link
    assert browser.each(":target", "e.id") == ["row-1"]
    browser.click("#row-3 dd div:nth-child(2) a")
    assert browser.each(":target > code", "e.innerText") == ["r = a/b"]
    browser.click("#only-all")
    assert len(browser.each(".row", "e.id")) == 6


def test_wide_formulas_do_not_widen_a_phones_page(browser, report_quoting, tmp_path):
    browser.show(report_quoting("wide" * 60), tmp_path, width=360)
    assert browser.value("document.documentElement.scrollWidth") <= 360
    assert browser.each(".formula", "e.scrollWidth")[0] > 360


def test_a_papers_text_makes_no_element(browser, report_quoting, tmp_path):
    text = '"></title></code><img src=x onerror=alert(1)><script>alert(1)</script>'
    browser.show(report_quoting(text), tmp_path, title=text)
    assert browser.value("document.querySelectorAll('img, script, [onerror]').length") == 0
    assert browser.each("h1", "e.innerText") == [text]
    assert browser.value("performance.getEntriesByType('resource').length") == 0
