"""Whether a page can show each of its views. It looks them up as `assets/published/answers.mjs` will."""

from collections.abc import Mapping
from typing import Any

from conneeg.errors import StoreError


def check_views(boot: Mapping[str, Any], content: Mapping[str, Any]) -> None:
    """A view is shown with the page's findings, except for those that are its own."""
    asked = {"its first view": boot["view"] | boot["findings"] | boot["visit"]}
    for talk in content["listings"]["talks"]["talks"]:
        for number, slide in enumerate(talk["slides"], 1):
            if slide["kind"] == "view":
                own = {name: slide["view"][name] for name in slide["own"]}
                asked[f"slide {number}"] = slide["view"] | boot["findings"] | own
    for what, view in asked.items():
        if not any(view | held["fields"] == view for held in content["views"]):
            raise StoreError(
                f"No page was made: through a fault in conneeg, {what} would be blank. Make a link instead."
            )
