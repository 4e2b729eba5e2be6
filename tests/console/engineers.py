"""Someone who fills in a report's form in Chromium, finding each field by its words."""

from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

from tests.console.people import Person

_SHOWN = "return arguments[0].find(element => element.checkVisibility())"


class Section:
    """A page, or the part of one that stands under a heading."""

    def __init__(self, engineer, path="//main"):
        self.engineer, self.path = engineer, path

    def __getitem__(self, heading):
        within = f'{self.path}//fieldset[starts-with(normalize-space(legend), "{heading}")]'
        return Section(self.engineer, within)

    def _find(self, path):
        browser = self.engineer.browser
        found = browser.execute_script(_SHOWN, browser.find_elements(By.XPATH, self.path + path))
        assert found, f"nothing shows at {self.path}{path}"
        return found

    def field(self, label):
        labelled = self._find(f'//label[@for][starts-with(normalize-space(), "{label}")]')
        return self.engineer.browser.find_element(By.ID, labelled.get_attribute("for"))

    def fill(self, typed):
        """Types into each labelled field, or chooses from its menu."""
        for label, text in typed.items():
            _enter(self.field(label), text)

    def give(self, figures):
        """Gives each figure under its heading, as text such as "5,784 Nm3/h"."""
        for heading, figure in figures.items():
            value, _, unit = figure.rpartition(" ")
            _enter(self[heading]._find('//input[@class="value"]'), value)
            _enter(self[heading]._find("//select"), unit)

    def pick(self, words):
        self._find(f'//label[starts-with(normalize-space(), "{words}")]/input').send_keys(
            Keys.SPACE
        )

    def unfold(self, words):
        self._find(f'//summary[starts-with(normalize-space(), "{words}")]').send_keys(Keys.ENTER)

    def paste(self, cells):
        """Puts in text with tabs at once, as pasting does. A typed tab would leave the box."""
        self.field("Pasted cells").click()
        self.engineer.browser.execute_cdp_cmd("Input.insertText", {"text": cells})

    def tick_all(self):
        for box in self.engineer.browser.find_elements(By.CSS_SELECTOR, "main [type=checkbox]"):
            assert not box.is_selected()
            box.send_keys(Keys.SPACE)

    def type_into_cell(self, name, text):
        _enter(self._find(f'//input[@aria-label="{name}"]'), text)

    def answer(self, choice):
        """Answers the file's first question from its menu."""
        _enter(self._find('//div[contains(@class, "question")]//select'), choice)
        self.press("Use this answer")

    def press(self, words):
        button = self._find(f'//button[starts-with(normalize-space(), "{words}")]')
        self.engineer.leave_by(lambda: button.send_keys(Keys.ENTER))

    def take_from_file(self, file, columns=None):
        """Uploads a file, or chooses one that is there by its name, and then its columns."""
        self.pick("From a file")
        self.fill({"File": file} if isinstance(file, str) else {"Upload": file})
        self.press("Read the file")
        for label, column in (columns or {}).items():
            self.fill({label: column})
            self.press("Read the file")


def _enter(control, text):
    if control.tag_name == "select":
        Select(control).select_by_visible_text(text)
    elif control.get_attribute("type") == "file":
        control.send_keys(str(text))
    else:
        control.send_keys(Keys.CONTROL, "a", Keys.NULL, text)


class Engineer(Person):
    @property
    def page(self):
        return Section(self)
