import csv
import http.client
import shutil
import sqlite3
import subprocess
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from conftest import HOSTILE, ROOT, Rcm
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
    parts = ("data.csv", "2024-01 to 2025-12", "5 findings", "Breakdown", "Notes on the data", "Appendix")
    assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)
    assert "Rankings" not in text and "Settings" not in text
    page.get_by_text("Appendix").click()
    assert "Rankings" in page.inner_text("main")
    assert "waiting=long" in page.locator("b.outcome").all_inner_texts()
    assert "where product=washer" in page.locator(".segment").all_inner_texts()
    assert page.locator(".good, .bad").count() == 0


def test_only_what_the_user_calls_good_or_bad_is_coloured(hostile, page):
    hostile("report", "-o", "report.html", "--bad", "satisfaction=low", "--good", "waiting=long")
    page.goto((hostile.folder / "report.html").as_uri())
    for tone, outcome in (("bad", "satisfaction=low"), ("good", "waiting=long")):
        assert page.locator(f"article:has(.{tone}) .outcome").all_inner_texts() == [outcome]


def made_table():
    """The sample with weights, an amount and an age, in which the older customers of one region begin to leave."""
    rng = np.random.default_rng(1)
    rows = pd.read_csv(ROOT / "fixtures/repairs.csv")
    rows["age"] = rng.integers(18, 80, len(rows))
    is_hit = (rows["age"] >= 50) & (rows["date"] >= "2025-02")
    rows["leaves"] = np.where(rng.random(len(rows)) < 0.1 + 0.25 * is_hit, "yes", "no")
    rows.loc[rng.random(len(rows)) < 0.1, ["leaves", "region"]] = None
    rows["w"] = rng.uniform(0.5, 2, len(rows)).round(2)
    rows["cost"] = (rng.gamma(9, 10, len(rows)) * (1 + 0.3 * (is_hit & (rows["product"] == "tv")))).round(2)
    return rows


def made_lines():
    rows = pd.read_csv(ROOT / "fixtures/repairs.csv").reset_index(names="bill")
    lines = rows.melt(["bill", "date"], ["product", "waiting", "channel"], value_name="good")
    return lines.drop(columns="variable").sort_values("bill")


@pytest.mark.parametrize(
    ("make", "flags"),
    [
        (made_table, []),
        (made_table, ["--weight", "w"]),
        (made_table, ["--metric", "mean(cost)", "--metric", "sum(cost)"]),
        (made_lines, ["--basket", "bill", "--item", "good"]),
    ],
)
def test_a_findings_sql_counts_its_claims_and_its_split_adds_up(tmp_path, page, make, flags):
    rcm, data = Rcm(tmp_path), make()
    data.to_csv(tmp_path / "data.csv", index=False)
    rcm("run", "data.csv", "--max-items", 2, *flags)
    own = sqlite3.connect(":memory:")
    data.to_sql("data", own)
    store = sqlite3.connect(rcm.db)
    findings = store.execute("SELECT finding_id, transactions, value_after FROM findings").fetchall()
    assert findings
    with subprocess.Popen(rcm.command("serve", "--port", 0), stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            for finding, transactions, after in findings:
                page.goto(f"{address}finding/{finding}")
                claims = [
                    row[0] for row in store.execute("SELECT value FROM finding_claims WHERE finding_id = ?", [finding])
                ]
                assert [row[2] for row in own.execute(page.inner_text("#on-your-rows"))] == pytest.approx(claims)
                if page.locator("#in-the-store").count():
                    assert [row[4] for row in store.execute(page.inner_text("#in-the-store"))] == pytest.approx(claims)
                if make is made_table:
                    page.get_by_label("Column").select_option("region")
                    with page.expect_navigation():
                        page.get_by_role("button", name="Split").click()
                whole, *parts = (
                    int(cell.replace(",", "")) for cell in page.locator("[data-column=transactions]").all_inner_texts()
                )
                assert whole == transactions and (make is made_lines or sum(parts) == whole)
                shown = page.locator("[data-column=after]").first.inner_text().replace(",", "")
                assert float(shown.rstrip("%")) / (100 if "%" in shown else 1) == pytest.approx(
                    after, rel=0.05, abs=0.001
                )
        finally:
            server.kill()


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
    for path in [*sections, page.get_by_role("link", name="Open F").last.get_attribute("href"), "/rule/1"]:
        page.goto(site + path[1:])
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
        assert page.evaluate(
            "[...document.querySelectorAll('.scroll')].every(box => box.scrollWidth <= box.clientWidth)"
        ), path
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
    paths = ("/rule/99999999", "/rule/x", "/rules?sort=x", "/rules?page=99999999999", "/finding/99", "/finding/1?by=x")
    assert [ask("GET", path, "localhost") for path in paths] == [404, 404, 400, 200, 404, 400]
