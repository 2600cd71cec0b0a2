"""Looking into a published page without a browser."""

import base64
import gzip
import json
import re
from itertools import chain

from tests.dashboard.client import eventually


def content_of(page):
    return json.loads(re.search(r'id="content">(.*?)</script>', page)[1])


def unpacked(text):
    return gzip.decompress(base64.b64decode(text)).decode()


def words_in(page):
    """All that comes from the recording or its sender, unpacked, and without the arrays of numbers."""
    content = content_of(page)
    answers = [unpacked(text) for _, text in chain.from_iterable(content.pop("series"))]
    for samples in content["samples"]:
        samples.update(numbers="", offsets="", steps="")
    markup = re.sub(r"<(script|style)\b.*?</\1>|<meta http-equiv.*?>|<link .*?>", "", page, flags=re.S)
    return re.sub(r'"bdata": ?"[^"]*"|\d*\.\d{4,}', "", " ".join([markup, json.dumps(content), *answers]))


def page_text(tab, **choices):
    """Asks as the Share dialog does, until the page is there."""
    answer = {}

    def attempt():
        answer.update(tab.post("page", done=answer.get("done", 0), **choices).json)
        assert "error" not in answer, answer
        return answer.get("text")

    return eventually(attempt)
