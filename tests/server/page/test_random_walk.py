"""Whatever the user does to the table, the page never makes a request that the service refuses."""

import random

SHEET = """\
flat,rent,size,lift,noise,view
Attic,500,30,no,low,sea
Barn,700,,yes,high,yard
Cellar,tbd,20,no,,yard
Dome,900,90,yes,medium,
Eyrie,650,45,,low,sea
"""
TEXTS = ["", "", "0", "1", "2", "-5", "45", "700", "1e6", "yes", "low", "sea", "new word", "rent"]
ROUNDS = 7


class Walk:
    """Uses controls that are drawn at random from those on the screen."""

    def __init__(self, visit, seed):
        self.visit, self.page, self.random = visit, visit.page, random.Random(seed)
        self.steps = []

    def any_of(self, selector):
        found = self.page.locator(selector).filter(visible=True)
        if not (count := found.count()):
            return None
        element = found.nth(self.random.randrange(count))
        self.steps.append(element.evaluate("e => e.ariaLabel ?? e.textContent"))
        return element

    def click(self, selector):
        if element := self.any_of(f":is({selector}):not([aria-disabled=true])"):
            element.click()

    def type(self, selector):
        if element := self.any_of(selector):
            self.steps.append(text := self.random.choice(TEXTS))
            element.fill(text)
            self.page.keyboard.press("Enter")
            self.page.keyboard.press("Escape")

    def choose(self, selector):
        if element := self.any_of(selector):
            self.steps.append(index := self.random.randrange(element.locator("option").count()))
            element.select_option(index=index)

    def paste(self, selector):
        if element := self.any_of(selector):
            width, height = self.random.randint(1, 2), self.random.randint(2, 6)
            block = [self.random.choices(TEXTS, k=width) for _ in range(height)]
            self.steps.append(block)
            self.visit.paste(element.get_attribute("aria-label"), "\n".join(map("\t".join, block)))

    def edit_table(self):
        self.page.locator(".must-have").evaluate_all("all => all.forEach(box => (box.open = true))")
        act, selector = self.random.choice(
            [
                (self.type, "#rows td input"),
                (self.type, "#rows th input:not([type])"),
                (self.type, ".rows-foot input"),
                (self.type, "#columns input:not([type])"),
                (self.paste, "#rows [data-row]"),
                (self.click, "#rows button, #rows [type=checkbox]"),
                (self.click, "#columns button"),
                (self.click, "#columns [type=checkbox]"),
                (self.click, ".history button"),
                (self.choose, "#columns select, .rows-foot select"),
            ]
        )
        act(selector)
        self.visit.cells()

    def decide(self):
        """Go to the main screen. If nothing is left to rank, undo as the page advises."""
        self.visit.decide()
        while "Change that under Table" in self.visit.verdict.text_content():
            self.steps.append(self.visit.undo())
            self.visit.settle()

    def give_preferences(self):
        act, selector = self.random.choice(
            [
                *[(self.click, "#pane button")] * 4,
                (self.click, "#decide .doubt button, .directions button, #statements button"),
                (self.click, "[role=tab]"),
                (self.choose, ".aim select"),
            ]
        )
        act(selector)
        self.visit.settle()


def test_no_sequence_of_edits_leads_to_a_refused_request(visit):
    walk = Walk(visit, seed=0)
    visit.upload(SHEET)
    for _ in range(ROUNDS):
        visit.cells()
        for _ in range(3):
            walk.edit_table()
        walk.decide()
        walk.give_preferences()
        assert visit.refusals == [], walk.steps
        visit.go("Table")
