"""Open every page of _docs/ in headless Chromium, and fail on what a reader would find broken."""

import argparse
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import unquote, urlsplit

from playwright.sync_api import Page, Response, Route, sync_playwright

SITE = Path(__file__).resolve().parent.parent / "_docs"
WIDTH, SLICE_HEIGHT = 1280, 1800  # as wide as a small laptop
BROWSERS = ["chromium", "chromium-browser", "google-chrome"]
# Keeps the browser's own traffic, which no page's routes see, on this computer too.
OFFLINE = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

INSPECT = r"""async () => {
  const all = selector => [...document.querySelectorAll(selector)];
  const faults = [];
  const fault = (kind, text) => faults.push(`${kind}: ${text.trim().slice(0, 120)}`);

  for (const e of all("p > strong:first-child"))
    if (/^Solution\b/.test(e.textContent)) fault("unfolded solution", e.parentElement.textContent);
  for (const e of all(".solution")) {
    if (e.open) fault("unfolded solution", e.textContent);
    e.open = true; // so that its formulas and figures are checked too
  }
  document.body.offsetHeight; // only a layout asks for the fonts
  await document.fonts.ready;

  for (const e of all(".katex-display"))
    if (e.scrollWidth > e.clientWidth + 1)
      fault("formula too wide", e.querySelector("annotation").textContent);
  for (const e of all(".katex-error")) fault("math error", e.title);
  // KaTeX only colours an unknown command red, so parse each formula again, strictly.
  for (const e of all(".katex annotation")) {
    try { katex.renderToString(e.textContent, {displayMode: !!e.closest(".katex-display")}); }
    catch (error) { fault("math error", error.message); }
  }
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const {data, parentElement} = texts.currentNode;
    if (parentElement.closest("pre, code, script, style, .katex, .katex-error")) continue;
    // A dollar sign is fine before a digit, and in a cell's output, where it may be data.
    const dollar = /\$(?!\d)/.test(data) && !parentElement.closest(".cell-output");
    if (dollar || /\\[a-zA-Z([]/.test(data)) fault("untypeset math", data);
  }

  for (const e of all("img")) if (!e.naturalWidth) fault("missing figure", e.getAttribute("src"));
  for (const e of all(".cell")) if (!e.children.length) fault("missing figure", `${e.id} is empty`);
  for (const e of all(".cell-output pre"))
    if (/^<Figure size/.test(e.textContent)) fault("missing figure", e.textContent);
  for (const e of all(".cell-output-error")) fault("saved traceback", e.textContent);

  return {
    faults,
    anchors: all("[id]").map(e => e.id),
    links: all("a[href]").map(e => new URL(e.getAttribute("href"), location).href),
    sidebar: all("#quarto-sidebar a[href]").map(e => e.href),
  };
}"""


@dataclass
class Visit:
    "What the browser found on one page."

    faults: list[str]
    anchors: list[str]
    links: list[str]
    sidebar: list[str]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        "Leave the terminal to the faults."


@contextmanager
def serve_site() -> Iterator[str]:
    "Serve the site on loopback, and give its address."
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=SITE)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def visit(page: Page, origin: str, name: str) -> Visit:
    "Load the page `name`, blocking each request that would leave `origin`."
    faults = []

    def block(route: Route) -> None:
        faults.append(f"request leaves the site: {route.request.url}")
        route.abort()

    def note_missing(response: Response) -> None:
        if response.status >= 400:
            faults.append(f"missing file: {response.url.removeprefix(origin)}")

    page.route(lambda url: not url.startswith(origin), block)
    page.on("response", note_missing)
    page.on("pageerror", lambda error: faults.append(f"script error: {error.message}"))
    page.goto(origin + name)
    found = Visit(**page.evaluate(INSPECT))
    found.faults += faults
    return found


def slider_faults(page: Page, name: str) -> Iterator[str]:
    "Open the page `name` as a file, with no server, and see that each slider changes its figure."
    page.goto((SITE / name).as_uri())
    for summary in page.locator(".solution:has(.movable) > summary").all():
        summary.click()
    for figure in page.locator(".movable").all():
        picture = figure.locator("div")
        for label in figure.locator("label").all():
            before, value = picture.screenshot(), label.locator("output").inner_text()
            label.locator("input").press("ArrowRight")
            if picture.screenshot() == before or label.locator("output").inner_text() == value:
                yield f"slider does nothing: {label.inner_text().split()[0]}"


def link_faults(name: str, visits: dict[str, Visit], origin: str) -> Iterator[str]:
    "The faults of page `name` that show only beside the other pages."
    if name != "index.html" and origin + name not in map(unquote, visits[name].sidebar):
        yield "missing from the sidebar"
    for link in visits[name].links:
        if not link.startswith(origin):
            continue
        parts = urlsplit(link)
        target, anchor = unquote(parts.path[1:]) or "index.html", unquote(parts.fragment)
        if target.endswith(".ipynb"):  # Quarto would offer it as a download
            yield f"link to a notebook that is not a page: {target}"
        elif not (SITE / target).is_file():
            yield f"broken link: {target}"
        elif anchor and target in visits and anchor not in visits[target].anchors:
            yield f"broken anchor: {target}#{anchor}"


def save_slices(page: Page, folder: Path, name: str) -> None:
    "Save the open page as PNG slices, replacing earlier ones."
    stem = name.removesuffix(".html").replace("/", "-")
    for old in folder.glob(f"{stem}-[0-9][0-9].png"):
        old.unlink()
    height = page.evaluate("document.documentElement.scrollHeight")
    for number, top in enumerate(range(0, height, SLICE_HEIGHT), 1):
        page.screenshot(
            path=folder / f"{stem}-{number:02}.png",
            full_page=True,
            clip={"x": 0, "y": top, "width": WIDTH, "height": min(SLICE_HEIGHT, height - top)},
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screenshots", type=Path, metavar="DIR", help="save each page as PNGs")
    screenshots = parser.parse_args().screenshots
    names = sorted(path.relative_to(SITE).as_posix() for path in SITE.rglob("*.html"))
    if "index.html" not in names:
        sys.exit("There is no _docs/index.html. Run: nbdev-docs")
    chromium = next(filter(None, map(shutil.which, BROWSERS)), None)
    if chromium is None:
        sys.exit(f"None of {', '.join(BROWSERS)} is on PATH. Install Chromium.")

    visits = {}
    with serve_site() as origin, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        context = browser.new_context(viewport={"width": WIDTH, "height": SLICE_HEIGHT})
        for name in names:
            with context.new_page() as page:
                visits[name] = visit(page, origin, name)
                if screenshots:
                    save_slices(page, screenshots, name)
                moves = page.locator(".movable").count()
            if moves:
                with context.new_page() as page:
                    visits[name].faults += slider_faults(page, name)

    faults = [
        f"{name}: {fault}"
        for name in names
        for fault in dict.fromkeys([*visits[name].faults, *link_faults(name, visits, origin)])
    ]
    print(*faults, f"{len(names)} pages, {len(faults)} faults", sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
