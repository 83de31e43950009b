"""A report, read as a person reads it."""

import base64
import html
import re
import warnings

import fastrenewal as fr


def words(markup):
    return " ".join(html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", markup)).split())


def number(text):
    return float(text.replace(",", ""))


class Report:
    """The `plan` of a table, and the `markup` of its page."""

    def __init__(self, folder, table, **options):
        with warnings.catch_warnings(action="ignore", category=fr.InputWarning):
            self.plan = fr.plan_fleet(table, report=folder / "plan.html", **options)
        self.markup = (folder / "plan.html").read_bytes().decode()
        self.headings = [words(each) for each in re.findall(r"<h2>(.*?)</h2>", self.markup)]
        self.opening = words(self.markup.partition("<h2>What to do")[0])
        self.headlines = [number(each) for each in re.findall(r"<div><b>([\d,.]+)</b>", self.markup)]

    def section(self, place):
        """Return the markup of the row at a position of the plan."""
        return re.search(rf'(?s)id="asset-{place + 1}">(.*?)</section>', self.markup)[1]


def images(markup):
    return [base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]*)"', markup)]
