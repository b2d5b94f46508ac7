"""CSV and TSV files: from bytes to text, and from text to cells."""

import codecs
import io
import locale
import re

import pandas as pd

from markovteach.model.errors import ModelError
from markovteach.model.limits import require_within
from markovteach.spreadsheets.reading.cells import CELLS, SHRINK, Cell, Grid, filled, tidy

MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WESTERN = "cp1252"
STRAY_BYTES = {0xDC00 + b: bytes([b]).decode(WESTERN, errors="replace") for b in range(128, 256)}
SAVE_AGAIN = "Open it in a spreadsheet, and save it as xlsx or as CSV UTF-8."
SEPARATOR_LINE = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*\n', re.IGNORECASE)


class TextFile:
    """A file of text, which can be split into cells at any separator."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        text, self.code_page_guessed = _decode(name, data)
        text = re.sub(r"\r\n?", "\n", text.replace("\ufeff", "")).rstrip("\n\x1a")
        if not text.strip():
            raise ModelError(f"{name} is empty. Save the table again.")
        if re.search(r"[\x01-\x08]", text) or text.count("\0") > len(text) / 4:
            raise ModelError(f"{name} is not a table of text or a workbook. {SAVE_AGAIN}")
        if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
            raise ModelError(f"{name} is a web page or XML, whatever its name says. {SAVE_AGAIN}")
        if declared := SEPARATOR_LINE.match(text):
            text = text[declared.end() :]  # Excel does not show that line, or count it as a row
            self.separators = [declared[1]]
        else:
            found = [separator for separator in "\t;,|" if separator in text] or [","]
            self.separators = sorted(found, key=text.count, reverse=True)
        self.text = re.sub(r"(?m)^```\w*$", "", text.replace("\0", " "))

    def grid(self, separator: str) -> Grid:
        text = re.sub(rf'" +(?=[{separator}\n]|$)', '"', self.text)
        height = text.count("\n") + 1
        self._require_small(height + text.count(separator))
        # pandas must be told the widest row. A cell in quotes may run over several lines.
        lines = text.split("\n") + re.sub(r'"[^"]*"', "", text).split("\n")
        width = max(line.count(separator) for line in lines) + 1
        self._require_small(height * width)
        try:
            frame = pd.read_csv(
                io.StringIO(text),
                sep=separator,
                header=None,
                names=range(width),
                dtype=object,
                na_filter=False,  # a state may be called NA
                skip_blank_lines=False,  # so that rows keep their numbers
                skipinitialspace=True,
                engine="python",  # the other lets an unclosed quote swallow the rows after it
            )
        except ValueError:
            raise self._bad_quotes(text, separator) from None
        if not isinstance(frame.index, pd.RangeIndex):  # a row was wider than it looked
            raise self._bad_quotes(text, separator)
        rows = (
            [Cell(number, i, tidy(text)) for i, text in enumerate(row) if isinstance(text, str)]
            for number, row in enumerate(frame.to_numpy().tolist(), start=1)
        )
        return Grid(self.name, [r for r in rows if filled(r)], separator, self.code_page_guessed)

    def _require_small(self, cells: int) -> None:
        require_within(cells, CELLS, f"{self.name}: the number of cells", SHRINK)

    def _bad_quotes(self, text: str, separator: str) -> ModelError:
        cell = rf' *+(?:"(?:[^"]|"")*+"|(?!")[^{separator}\n]*+)'
        sound = re.match(rf"(?:{cell}[{separator}\n])*+", text)
        before = re.sub(r'"[^"]*"', "", sound[0] if sound else "").split("\n")
        return Grid(self.name).error(
            Cell(len(before), before[-1].count(separator)),
            'the cell cannot be told from the next. If it opens with a quotation mark ("), close '
            "that at the very end of the cell, or remove it.",
        )


def _decode(name: str, data: bytes) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    encoding = next((e for mark, e in MARKS.items() if data.startswith(mark)), None)
    if not encoding and data.count(0) > len(data) / 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            raise ModelError(f"{name} is damaged, or is not a table. {SAVE_AGAIN}") from None
    # Excel's plain "CSV" is in the code page of the computer that saved it: most likely this one.
    own = locale.getencoding().lower()
    if own != WESTERN and re.fullmatch(r"cp(125\d|874|9[345]\d)", own):
        return data.decode(own, errors="replace"), False
    # Only what is not UTF-8 is taken as Western: two programs may have edited the file.
    return data.decode("utf-8", errors="surrogateescape").translate(STRAY_BYTES), True
