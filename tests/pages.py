"""Pages as someone has them open in a browser: she may press a button long after the page was made."""

import json
from urllib.parse import urljoin

import lxml.html
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.utils import ContextList


class OpenPage:
    def __init__(self, client, response):
        assert response.status_code == 200, response.status_code
        self.client, self.response = client, response
        # The test client also gathers what other threads render meanwhile.
        rendered = response.context if isinstance(response.context, list) else [response.context]
        self.context = ContextList(
            context for context in rendered if getattr(context, "request", None) is response.wsgi_request
        )
        self.address = response.wsgi_request.get_full_path()
        self.html = lxml.html.fromstring(response.text)

    @classmethod
    def at(cls, client, address):
        return cls(client, client.get(address, follow=True))

    @property
    def text(self):
        return " ".join(self.html.text_content().split())

    @property
    def messages(self):
        """The levels of the messages that the page shows, such as "success"."""
        return [message.level_tag for message in self.context["messages"]]

    def buttons(self, label):
        buttons = self.html.xpath("//button | //input[@type='submit']")
        return [button for button in buttons if (button.text_content() or button.get("value", "")).startswith(label)]

    def value(self, name):
        return self.html.xpath("//*[@name=$name]", name=name)[0].value

    def press(self, button, **typed):
        """Send the button's form with all that it holds, and what is `typed`. A label stands for its first button."""
        if isinstance(button, str):
            button = self.buttons(button)[0]
        form = (
            self.html.get_element_by_id(button.get("form"))
            if button.get("form")
            else next(button.iterancestors("form"))
        )
        fields = {}
        for name, value in form.form_values():
            # A browser drops the line break that follows the opening tag of a text area.
            fields.setdefault(name, []).append((value or "").removeprefix("\n"))
        if button.get("name"):
            fields[button.get("name")] = ""
        address = urljoin(self.address, form.get("action", ""))
        return OpenPage(self.client, self.client.post(address, fields | typed, follow=True))

    def save_grid(self, cells):
        """Type into the grid, whose `cells` are by (row, column), and save."""
        grid = json.loads(json.dumps(self.context["setup"]["grid"]))
        for (row, column), value in cells.items():
            grid["cells"][row][column] = str(value)
        return self.press("Save", grid=json.dumps(grid))


def description_page(client, assessment):
    return OpenPage.at(client, f"/admin/assessments/assessment/{assessment.pk}/change/")


def delete_page(client, record):
    return OpenPage.at(client, f"/admin/assessments/{record._meta.model_name}/{record.pk}/delete/")


def grid_page(client, assessment, name):
    return OpenPage.at(client, f"/assessments/{assessment.pk}/tables/{name}/")


def changes_page(client, assessment):
    return OpenPage.at(client, f"/assessments/{assessment.pk}/changes/")


def preview_page(client, tables, **answers):
    """The preview of an import into the stock test, of 2020. `tables` has each quantity's values at ages 1 to 3."""
    files = [
        SimpleUploadedFile(f"{name}.csv", f"year,1,2,3\n2019,{','.join(map(str, values))}\n".encode())
        for name, values in tables.items()
    ]
    return OpenPage(client, client.post("/import/", {"stock": "test", "year": 2020, "files": files} | answers))
