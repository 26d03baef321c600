"""The notes of a new case on its members."""

from cases.errors import listed


class Remarks:
    """Notes, each of which lists all that it holds for."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}

    def add(self, sentence: str, subject: str) -> None:
        """The subjects go in place of the sentence's {}."""
        self._subjects.setdefault(sentence, {})[subject] = None

    @property
    def notes(self) -> list[str]:
        """One for each sentence."""
        return [sentence.replace("{}", listed(subjects), 1) for sentence, subjects in self._subjects.items()]
