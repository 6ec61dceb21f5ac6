"""States and outcomes, from the words that people use for them."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from runlife.tables import vocabulary
from runlife.tables.grid import Cell, is_no_value, text_of
from runlife.tables.options import FileMap
from runlife.tables.spelling import key_of

UNKNOWN_WORD = -2
BAD_STATE = "should be running or stopped; [states] in a --map file can name other words"


class Words:
    def __init__(self, built_in: Mapping[str, str], own: Mapping[str, str]) -> None:
        self._own = {spelling.strip().casefold(): word for spelling, word in own.items()}
        self._built_in = {
            key_of(spelling): word
            for word, spellings in built_in.items()
            for spelling in (word, *spellings.split("|"))
        }

    def word_for(self, cell: Cell) -> str | None:
        """The contract's word, "" for no value, or None for a word that is not known."""
        text = text_of(cell).casefold()
        if text in self._own:
            return self._own[text]
        if is_no_value(text):
            return ""
        if text[0].isdigit() or text[0] == "-":
            return self._built_in.get(text.removesuffix(".0").removesuffix(",0"))
        return self._built_in.get(key_of(text))


class States(Words):
    def __init__(self, file_map: FileMap) -> None:
        super().__init__(vocabulary.STATES, file_map.states)

    def codes(self, cells: Sequence[Cell]) -> NDArray[np.int8]:
        """1 for running, 0 for stopped, -1 for no value, or UNKNOWN_WORD."""
        codes = {"running": 1, "stopped": 0, "": -1, None: UNKNOWN_WORD}
        known = {cell: codes[self.word_for(cell)] for cell in set(cells)}
        return np.fromiter(map(known.__getitem__, cells), np.int8, len(cells))
