"""Reads pages and workbooks, from their own markup or in a browser."""

import io
from html.parser import HTMLParser

import openpyxl

SIDEWAYS_OVERFLOW = (
    "const page = document.documentElement; return page.scrollWidth - page.clientWidth"
)


def set_width(browser, width):
    """Chromium keeps a window wider than a phone, so this emulates a screen instead."""
    screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)


class HtmlText(HTMLParser):
    """Holds a page's text, each tag's attributes, and the links that lead off the page."""

    def __init__(self, page):
        super().__init__()
        self.text, self.tags = "", []
        self.feed(page.decode())
        self.links = {tag["href"] for tag in self.tags if tag.get("href", "#")[0] != "#"}

    def handle_starttag(self, tag, attributes):
        self.tags.append(dict(attributes))

    def handle_data(self, data):
        self.text += data

    def of_class(self, name):
        return [tag for tag in self.tags if name in tag.get("class", "").split()]


class WorkbookText:
    """Holds a workbook's sheets, all its text and its links."""

    def __init__(self, workbook):
        self.sheets = openpyxl.load_workbook(io.BytesIO(workbook))
        cells = [cell for sheet in self.sheets for row in sheet.rows for cell in row]
        self.text = "\n".join(cell.value for cell in cells if cell.data_type == "s")
        self.links = {cell.hyperlink.target for cell in cells if cell.hyperlink}

    def rows(self, sheet):
        return list(self.sheets[sheet].values)
