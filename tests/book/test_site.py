"""The built site, in Chromium."""

import re

import pytest

from mcmc_course.notebooks.book import NUMBERED_BLOCK, Book
from mcmc_course.notebooks.export import notebook_bytes
from tests.book.readability import PHONE, reading_faults

BOOK = Book()


def by_name(page):
    return page.name


def watch(tab, site_url):
    """A list that fills with whatever goes wrong in the tab. Other hosts are never contacted."""
    faults = []

    def refuse(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    tab.route(lambda url: not url.startswith(site_url), refuse)
    tab.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    tab.on("response", lambda r: r.status >= 400 and faults.append(f"{r.status} for {r.url}"))
    return faults


def open_page(tab, url):
    tab.goto(url, wait_until="networkidle")
    tab.evaluate("async () => { await window.MathJax?.startup?.promise }")


@pytest.mark.parametrize("page", BOOK.pages, ids=by_name)
def test_page(tab, site_url, page):
    faults = watch(tab, site_url)
    tab.set_viewport_size(PHONE)
    open_page(tab, f"{site_url}/book/{page.name}.html")
    assert not faults
    article = tab.locator("article.bd-article")
    assert article.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert article.locator("mjx-mtext[style*='red']").count() == 0  # an undefined macro
    assert article.locator(".stderr, .traceback, .problematic").count() == 0
    text = article.text_content()
    assert not re.search(r"\$\$|:::|\{(eq|ref|cite|prf)\b|\w+Warning: \w.*\.py|it/s\]", text)
    assert article.locator("img").evaluate_all("all => all.every(img => img.naturalWidth > 0)")
    links = tab.locator("a[href]").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    assert not [link for link in links if link.startswith("/")]  # they would leave the sub-path
    if page.number:
        assert article.locator("mjx-container").count() > 50
    # The notebooks work their numbers out for themselves, and must agree with the site.
    for block in NUMBERED_BLOCK.finditer(page.text):
        label = block["label"] or block["equation"]
        element = article.locator(f"#{label}" if block["label"] else f"#equation-{label}")
        assert BOOK.labels[label] in element.text_content()
    for section in page.sections if page.number else []:
        if f"({section.label})=\n## " in page.text:
            heading = article.locator(
                f"section:is(#{section.label}, :has(> #{section.label})) > h2"
            )
            assert heading.text_content().startswith(f"{section.number}. ")
    unreadable = reading_faults(tab)
    assert not unreadable, "\n".join(unreadable)


def test_search_finds_detailed_balance(tab, site_url):
    faults = watch(tab, site_url)
    tab.goto(f"{site_url}/book/references.html")
    tab.keyboard.press("Control+k")
    tab.locator("input[name=q]:visible").fill("detailed balance")
    tab.keyboard.press("Enter")
    tab.locator("#search-results a[href*='markov-chains']").first.click()
    tab.wait_for_url(f"{site_url}/book/markov-chains.html*", wait_until="domcontentloaded")
    assert "detailed balance" in tab.locator("article.bd-article").text_content()
    assert not faults


@pytest.mark.parametrize("page", BOOK.notebooks, ids=by_name)
def test_the_download_is_the_exported_notebook(tab, site_url, page):
    tab.route("**/mathjax/**", lambda route: route.abort())  # slow, and beside the point here
    tab.goto(f"{site_url}/book/{page.name}.html")
    link = tab.locator("a.btn-download-notebook-button").evaluate("a => a.href")
    assert tab.request.get(link).body() == notebook_bytes(BOOK, page)


def test_the_site_opens_from_disk(tab, built_site):
    faults = watch(tab, "file:")
    tab.goto((built_site / "index.html").as_uri())
    tab.wait_for_url("**/book/index.html")
    open_page(tab, (built_site / "book" / "buffon.html").as_uri())
    assert tab.locator("mjx-container").count() > 50
    assert not faults


def test_the_watch_sees_faults(tab, site_url):
    faults = watch(tab, site_url)
    open_page(tab, f"{site_url}/book/references.html")
    elsewhere = site_url.replace("/html", "/elsewhere.png")
    tab.set_content(f"<img src='{elsewhere}'><script>undefined.x</script>")
    assert sorted(fault.split()[0] for fault in faults) == ["request", "script"]


def test_reading_faults_are_seen_among_sound_elements_like_them(tab, site_url):
    tab.set_viewport_size(PHONE)
    open_page(tab, f"{site_url}/book/references.html")
    faulty = """
        <p>Sound</p> <p style="color: #222">Lost in the dark</p>
        <p><img alt="A dot" src="data:,"></p> <p><img src="data:,"></p>
        <details><summary>Folded</summary><div style="width: 500px">Wide</div></details>"""
    tab.locator("article.bd-article").evaluate("(a, html) => a.innerHTML = html", faulty)
    found = [" ".join(fault.split()[:3]) for fault in reading_faults(tab)]
    assert found == ["sideways scroll of", "image-alt in light:", "color-contrast in dark:"]


def test_a_chapters_link_shows_the_steps_whole_on_a_laptop(tab, site_url):
    faults = watch(tab, site_url)
    tab.set_viewport_size({"width": 1280, "height": 800})
    open_page(tab, f"{site_url}/book/hamiltonian.html")
    tab.get_by_role("link", name="mcmc_course/mcmc/hamiltonian/nuts.py").first.click()
    code = tab.locator("section.source pre")
    assert "# 1. Toss a coin" in code.text_content()
    tab.wait_for_load_state("networkidle")
    assert code.evaluate("box => box.scrollWidth <= box.clientWidth")
    assert not faults
