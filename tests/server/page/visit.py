"""Drives the page as a user would."""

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

READ_ROWS = """rows => rows.map(row => [...row.querySelectorAll("[data-row]")].map(
    input => input.value))"""

DROP = """([text, name]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""

PASTE = """(input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""

# Playwright's `expect` polls only twice a second after its first tries, which adds up over the
# hundreds of waits for the service.
APPEARS = """([selector, patience]) => new Promise(resolve => {
    const check = () => {
        if (!document.querySelector(selector)?.checkVisibility()) return;
        observer.disconnect();
        resolve(true);
    };
    const observer = new MutationObserver(check);
    observer.observe(document, { subtree: true, childList: true, attributes: true });
    setTimeout(resolve, patience, false);
    check();
})"""


def number(shown):
    """Read the number in a cell that the page shows with spaces and a unit."""
    return float(shown.split("\u00a0")[0].replace("\u202f", ""))


class Visit:
    def __init__(self, page, url, path=""):
        self.page = page
        self.complaints = []
        self.refusals = []
        self._listeners = []
        page.set_default_timeout(PATIENCE_MILLISECONDS)
        # Listening to requests would cost a second for each load of the page's many scripts. The
        # console reports every refusal, and every request that the page's policy forbids.
        self.listen("console", self._note_error)
        self.listen("pageerror", lambda error: self.complaints.append(error.stack))
        self.listen("framenavigated", lambda frame: self._note_stranger(frame.url, url))
        page.goto(url + path)

    def listen(self, event, listener):
        """Call `listener` on each such event of the tab, until this visit ends."""
        self.page.on(event, listener)
        self._listeners.append((event, listener))

    def leave(self):
        """Leave the page, and undo what this visit has done to the tab."""
        for event, listener in self._listeners:
            self.page.remove_listener(event, listener)
        self.page.evaluate("sessionStorage.clear()")
        self.page.goto("about:blank")
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.emulate_media(media="null")

    def _note_error(self, message):
        if message.type != "error":
            return
        address = message.location["url"]
        if not message.text.startswith("Failed to load resource"):
            self.complaints.append(message.text)
        elif "responded with a status" in message.text and "/v1/import" not in address:
            # The import refuses what it cannot decide, and the page then asks the user.
            self.refusals.append(f"{address}: {message.text}")

    def _note_stranger(self, address, url):
        if not address.startswith(url):
            self.complaints.append(f"The page left the service: {address}")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def upload(self, *contents, name="table.csv", button="Choose a file"):
        files = [
            {"name": name, "mimeType": "", "buffer": c if isinstance(c, bytes) else c.encode()}
            for c in contents
        ]
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files(files)

    def withhold_questions(self):
        """Answer the requests for questions with none, since a group's are slow."""
        nothing = {"questions": [], "warnings": []}
        self.page.route("**/v1/questions", lambda route: route.fulfill(json=nothing))

    def decide(self):
        self._wait_for("#table[aria-busy=false]")
        self.page.get_by_role("link", name="Give preferences").click()
        self.settle()

    def start_with(self, table):
        self.upload(table)
        self.decide()

    def start_with_problem(self, table, **fields):
        """Open a problem made of `table`, a CSV text of numbers whose headers state directions."""
        header, *rows = (line.split(",") for line in table.splitlines())
        criteria = [
            dict(zip(["id", "direction"], h[:-1].split(" ("), strict=True)) for h in header[1:]
        ]
        alternatives = [{"id": row[0], "performances": list(map(float, row[1:]))} for row in rows]
        self.upload(json.dumps({"criteria": criteria, "alternatives": alternatives, **fields}))
        self.settle()

    def drop(self, content, name="dropped.csv"):
        self.page.evaluate(DROP, [content, name])

    def cell(self, label):
        return self.page.get_by_label(label, exact=True)

    def paste(self, label, text):
        self.cell(label).focus()
        self.cell(label).evaluate(PASTE, text)

    def cells(self):
        """Return the text of the editor's cells, row by row, each starting with its name."""
        self._wait_for("#table[aria-busy=false]")
        return self.page.locator("#rows tbody tr").evaluate_all(READ_ROWS)

    def undo(self):
        """Press Undo, and return what the page says about it."""
        self.press("Undo")
        return self.page.locator(".announcement").text_content()

    def sides(self):
        """Return the two sides of the question, each as its shown cells by criterion."""
        self.settle()
        return [
            dict(side) for side in self.page.locator(".pair > .choice").evaluate_all(READ_CELLS)
        ]

    def settle(self):
        """Waits until the service has answered all that the working screen asked."""
        self._wait_for("body:has(#progress[hidden]) #decide")

    def _wait_for(self, selector):
        assert self.page.evaluate(APPEARS, [selector, PATIENCE_MILLISECONDS]), f"No {selector}"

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
        first, second = map(worth, self.sides())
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
        return self.page.locator("#statements li")

    def download(self, what):
        self.press("Save")
        with self.page.expect_download() as download:
            self.page.locator("#downloads").get_by_text(what, exact=True).click()
        return Path(download.value.path())

    def problem(self):
        """The saved project."""
        return json.loads(self.download("Project").read_bytes())
