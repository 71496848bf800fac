"""The keywords that settle what a file leaves open."""

from dataclasses import dataclass

from pflow.errors import InputError, option

WHITESPACE = " "
"""The delimiter that stands for any run of spaces and tabs."""

_DELIMITERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
}


@dataclass(frozen=True)
class TextOptions:
    """How a file is written. None means that it is found from the file.

    Attributes:
        encoding: The text encoding, for a file that has no byte-order mark.
        delimiter: One character, or "comma", "semicolon", "tab" or "space".
        decimal: The decimal mark, "." or ",".
        header: Whether the first row names the columns.
        sheet: The name of a workbook's sheet, or its number from 1.
        comments: The characters that make a line of a table a comment.
        raw_names: Keep the `'` that CSV puts before a name that looks like a formula.
        prefix: What messages put before these keywords, where a caller has two sets of them.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | int | None = None
    comments: str = "#%"
    raw_names: bool = False
    prefix: str = ""

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            mark = _DELIMITERS.get(self.delimiter, self.delimiter)
            if len(mark) != 1 or mark in '"\r\n' or not mark.isascii():
                raise InputError(
                    option(self.prefix + "delimiter") + " takes one character, or comma, "
                    f"semicolon, tab or space, not {self.delimiter!r}"
                )
            object.__setattr__(self, "delimiter", mark)
        if self.decimal not in (None, ".", ","):
            raise InputError(
                option(self.prefix + "decimal") + f" takes '.' or ',', not {self.decimal!r}"
            )
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"there is no text encoding called {self.encoding!r}") from None
