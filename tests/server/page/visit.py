"""The page as a user works it."""

import json
from pathlib import Path

from playwright.sync_api import expect

PATIENCE_MILLISECONDS = 60_000

FLATS = """\
flat,rent (min),size (max)
Attic,500,30
Barn,700,80
Cellar,400,20
Dome,900,90
Eyrie,650,45
"""

READ_CELLS = """sides => sides.map(side => [...side.querySelectorAll(".line")].map(
    line => [...line.children].map(part => part.textContent)))"""


def number(shown):
    """Of a cell as the page shows it, with its spaces and its unit."""
    return float(shown.split("\u00a0")[0].replace("\u202f", ""))


class Visit:
    def __init__(self, page, url, path=""):
        self.page = page
        self.complaints = []
        page.set_default_timeout(PATIENCE_MILLISECONDS)
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("console", self._note_error)
        page.on("request", lambda request: self._note_stranger(request, url))
        page.goto(url + path)

    def _note_error(self, message):
        # A refusal by the service is logged too, and some tests ask for one.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.complaints.append(message.text)

    def _note_stranger(self, request, url):
        if not request.url.removeprefix("blob:").startswith(url):
            self.complaints.append(f"A request left the service: {request.url}")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def upload(self, *contents, name="table.csv"):
        files = [
            {"name": name, "mimeType": "", "buffer": c if isinstance(c, bytes) else c.encode()}
            for c in contents
        ]
        with self.page.expect_file_chooser() as chooser:
            self.press("Choose a file")
        chooser.value.set_files(files)

    def decide(self):
        expect(self.page.locator("#table")).to_have_attribute("aria-busy", "false")
        self.page.get_by_role("link", name="Give preferences").click()
        self.settle()

    def start_with(self, table):
        self.upload(table)
        self.decide()

    def settle(self):
        """Waits until the service has answered all that the working screen asked."""
        expect(self.page.locator("#decide")).to_be_visible()
        expect(self.page.locator("#progress")).to_have_attribute("hidden", "")

    def go(self, step):
        self.page.get_by_role("navigation").get_by_role("link", name=step).click()
        expect(self.page.get_by_role("link", name=step, exact=True)).to_have_attribute(
            "aria-current", "step"
        )

    def type(self, label, text):
        field = self.page.get_by_label(label, exact=True)
        field.fill(text)
        field.press("Enter")

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label, exact=True).select_option(label=option)

    def direct(self, criterion, direction):
        group = self.page.get_by_role("group", name=f"Direction of {criterion}")
        group.get_by_role("button", name=direction, exact=True).click()

    def answer(self, worth):
        """Takes the side of the question whose cells, as shown, have the greater `worth`."""
        self.settle()
        sides = self.page.locator(".pair > .choice").evaluate_all(READ_CELLS)
        first, second = (worth(dict(side)) for side in sides)
        self.page.keyboard.press("=" if first == second else "1" if first > second else "2")
        self.settle()

    def find_repairs(self):
        """The search starts by itself, unless a doubt explains the conflict."""
        self.settle()
        if self.button("Find repairs").is_visible():
            self.press("Find repairs")

    @property
    def verdict(self):
        return self.page.locator("#verdict")

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def pick(self, purpose, name):
        finder = self.page.get_by_label(f"Find an alternative to {purpose}")
        finder.fill(name)
        finder.press("Enter")

    def order(self, *names):
        self.tab("Order")
        for name in names:
            self.pick("order", name)
        self.press("Add this order")

    def open(self, name):
        """The panel of one alternative, once it is complete."""
        self.settle()
        self.page.get_by_label("Find in the ranking").fill(name)
        self.page.locator("#ranking").get_by_title(name, exact=True).click()
        panel = self.page.get_by_role("dialog", name=name)
        expect(panel).to_be_visible()
        expect(panel.locator(".waiting")).to_have_count(0)
        return panel

    def ranking(self):
        """The names in the rows that are drawn."""
        self.settle()
        return self.page.locator("#ranking .name").all_text_contents()

    @property
    def said(self):
        return self.page.locator("#said li")

    def download(self, what):
        self.press("Save")
        with self.page.expect_download() as download:
            self.page.locator("#downloads").get_by_text(what, exact=True).click()
        return Path(download.value.path())

    def problem(self):
        """The saved project."""
        return json.loads(self.download("Project").read_bytes())
