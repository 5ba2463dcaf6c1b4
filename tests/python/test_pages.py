import csv
import http.client
import shutil
import subprocess
from urllib.parse import urlsplit

import pytest
from conftest import HOSTILE
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def site(hostile):
    with subprocess.Popen(hostile.command("serve", "--port", 0), stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.kill()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser):
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("load", lambda _: trouble.extend(page.query_selector_all("script, img")))
    yield page
    assert trouble == []
    page.close()


def test_the_report_stands_alone_and_keeps_names_as_text(hostile, page):
    hostile("report", "-o", "report.html", "--title", "<b>Q4</b>")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((hostile.folder / "report.html").as_uri())
    assert (page.title(), len(requests)) == ("<b>Q4</b>", 1)
    assert (
        page.locator("article.finding").count() == page.locator("article.finding path.band[d^=M] >> nth=0").count() * 5
    )
    text = page.inner_text("main")
    assert HOSTILE["tv"] in text and HOSTILE["north"] in text and r"\u{1b}[31mred" in text
    assert [text.index(part) for part in ("explains", "Notes on the data", "Rankings", "Settings")] == sorted(
        text.index(part) for part in ("explains", "Notes on the data", "Rankings", "Settings")
    )


def test_search_sort_open_follow_and_download_by_keyboard(site, page):
    def press(locator):
        with page.expect_navigation():
            locator.press("Enter")

    page.goto(site)
    press(page.get_by_role("link", name="Rules", exact=True))
    page.get_by_label("Search").fill("<SCRIPT> =1+1 low")
    page.get_by_label("With derivative rules").press("Space")
    press(page.get_by_label("Search"))
    rules = page.locator("tbody .rule").all_inner_texts()
    assert len(rules) > 1 and all(HOSTILE["tv"] in rule and "satisfaction=low" in rule for rule in rules)

    page.goto(site + "rules?derivative=true")
    press(page.get_by_role("link", name="mean"))
    means = lambda: [float(cell) for cell in page.locator("tbody td:nth-child(4)").all_inner_texts()]  # noqa: E731
    first = means()
    press(page.get_by_role("link", name="Next"))
    assert len(first) == 50 and first + means() == sorted(first + means(), reverse=True)
    assert "sort=mean" in page.url and "page=2" in page.url

    page.goto(site + "rules?q=%3Cscript%3E+1%2B1+low&pattern=up&sort=rule&descending=false")
    press(page.locator("tbody a").filter(has_text="⇒ satisfaction=low").first)
    assert page.locator(".three figure").count() == 3 and "This rule is a finding" in page.inner_text("main")
    press(page.locator("section[aria-label='More general rules'] a").first)
    assert page.inner_text("h1").count("=") < page.locator(
        "section[aria-label='More specific rules'] a"
    ).first.inner_text().count("=")
    assert "Explained by a finding" in page.inner_text("main")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").press("Enter")
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [rows[0]["period"], rows[0]["transactions"], len(rows)] == ["2024-01", "720", 24]


def test_every_page_fits_a_phone_and_has_its_rows(site, page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(site)
    sections = [link.get_attribute("href") for link in page.locator("header a:not([download])").all()]
    for path in [*sections, page.get_by_role("link", name="Open rule").last.get_attribute("href")]:
        page.goto(site + path[1:])
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
        rows = page.request.get(site + page.get_attribute("a[download]", "href")[1:]).text()
        cells = [cell for row in csv.reader(rows.splitlines()) for cell in row]
        assert len(cells) > 10 and not any(cell.startswith(("=", "@")) or "\x1b" in cell for cell in cells)


def test_foreign_hosts_and_writes_are_refused(site):
    def ask(method, path, host):
        connection = http.client.HTTPConnection("127.0.0.1", urlsplit(site).port)
        connection.request(method, path, headers={"Host": host})
        response = connection.getresponse()
        assert "default-src 'none'" in response.getheader("Content-Security-Policy")
        return response.status

    assert [ask("GET", "/", host) for host in ("localhost:1", "other.example", "localhost.other.example")] == [
        200,
        403,
        403,
    ]
    assert ask("POST", "/", "localhost") == 405
    paths = ("/rule/99999999", "/rule/x", "/rules?sort=x", "/rules?page=99999999999")
    assert [ask("GET", path, "localhost") for path in paths] == [404, 404, 400, 200]
