"""Books and option classes are found here by their underlying, without a pass over all that is listed."""

from itertools import islice
from typing import final

from exchange.book.book import Book
from exchange.model.market import OptionClass


@final
class Underlyings:
    """It catches up when it is asked. A listing during the day adds to the end of the state's dicts, and any other
    change replaces them."""

    def __init__(self) -> None:
        self._books: dict[str, Book] = {}
        self._book_count = 0
        self._books_on: dict[str, list[Book]] = {}
        self._classes: dict[str, OptionClass] = {}
        self._class_count = 0
        self._classes_on: dict[str, list[OptionClass]] = {}

    def books_on(self, books: dict[str, Book], underlying: str) -> list[Book]:
        if books is not self._books:
            self._books, self._book_count, self._books_on = books, 0, {}
        for symbol in list(islice(reversed(books), len(books) - self._book_count))[::-1]:
            book = books[symbol]
            self._books_on.setdefault(book.instrument.underlying, []).append(book)
        self._book_count = len(books)
        return self._books_on.get(underlying, [])

    def classes_on(self, classes: dict[str, OptionClass], underlying: str) -> list[OptionClass]:
        if classes is not self._classes:
            self._classes, self._class_count, self._classes_on = classes, 0, {}
        for root in list(islice(reversed(classes), len(classes) - self._class_count))[::-1]:
            option_class = classes[root]
            self._classes_on.setdefault(option_class.underlying, []).append(option_class)
        self._class_count = len(classes)
        return self._classes_on.get(underlying, [])
