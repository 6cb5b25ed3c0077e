"""Takes a certificate apart and puts it together again, by the manual's page alone."""

import gzip
import json
from fractions import Fraction

import attrs
import numpy as np

from tests.reference import feasible_sets

ARRAYS_OF_STEP = {"L": 1, "A": 1, "R": 5, "S": 4, "D": 1, "B": 1, "O": 1, "G": 1, "X": 2, "K": 2}
ARRAYS_OF_STEP |= {"Q": 1, "M": 2, "W": 3, "V": 3}


@attrs.define
class File:
    """Of terms that are matrices or modular, and with steps."""

    header: dict
    arrays: list
    # Each is a letter, followed by its arrays.
    steps: list

    @classmethod
    def read(cls, path):
        with gzip.open(path) as file:

            def array():
                kind = np.dtype("<" + file.read(1).decode())
                count = int.from_bytes(file.read(4), "little")
                return np.frombuffer(file.read(count * kind.itemsize), kind).copy()

            header = json.loads(file.readline())
            count = sum(2 if t["kind"] == "modular" else 4 for t in header["problem"]["terms"])
            count += 5 * sum(t["kind"] == "shared" for t in header["problem"]["terms"])
            count += 4 * ("linear" in header["problem"])
            count += ("question" in header["problem"]) + bool(header["claim"].get("cover"))
            arrays, steps = [array() for _ in range(count + 4 + 5)], []
            inside = ["the file"]
            while letter := file.read(1).decode():
                inside += [letter] * (letter in "RK")
                # The picks of a component follow its end.
                count = inside.pop() == "K" if letter == "E" else ARRAYS_OF_STEP.get(letter, 0)
                steps.append([letter, *(array() for _ in range(count))])
                # Each quota or clique has its items and its price.
                steps[-1] += [array() for _ in range(2 * steps[-1][3][0] if letter in "WV" else 0)]
        return cls(header, arrays, steps)

    def write(self, path):
        pieces = [json.dumps(self.header) + "\n", *self.arrays]
        pieces += [piece for step in self.steps for piece in step]
        with gzip.open(path, "wb", 1) as file:
            for piece in pieces:
                if not isinstance(piece, str):
                    # On Windows, NumPy's own letter for int32 is "l".
                    letter = "i" if piece.dtype == np.int32 else piece.dtype.char
                    file.write(letter.encode() + len(piece).to_bytes(4, "little"))
                file.write(piece.encode() if isinstance(piece, str) else piece.tobytes())
        return path

    def values(self):
        """Every feasible set with its value, for whole numbers."""
        problem, arrays, terms = self.header["problem"], iter(self.arrays), []
        for term in problem["terms"]:
            limits = next(arrays).astype(float)
            if term["kind"] == "modular":
                terms.append((term, limits, next(arrays).astype(float)))
                continue
            counts, rows, values = next(arrays), next(arrays), next(arrays)
            table = np.full((problem["n"], len(limits)), 0.0 if term["kind"] == "capped" else -1e9)
            if len(counts):
                combine = np.add if term["kind"] == "capped" else np.maximum
                combine.at(table, (np.arange(problem["n"]).repeat(counts), rows), values)
            terms.append((term, limits, table if len(counts) else values.reshape(table.shape)))
        costs, room, groups, pairs = (next(arrays).tolist() for _ in range(4))
        rules = {name: problem[name] for name in ("k", "min_size", "include", "exclude")}
        if problem["budget"] is not None:
            rules |= {"costs": costs, "budget": problem["budget"]}
        if room:
            rules |= {"groups": groups, "group_limits": dict(enumerate(room))}
        rules["conflicts"] = list(zip(pairs[::2], pairs[1::2], strict=True))
        return {
            subset: sum(
                Fraction(t["factor"]) * _value(t, *data, list(subset)) for t, *data in terms
            )
            for subset in feasible_sets(problem["n"], **rules)
        }


def _value(term, limits, table, subset):
    if term["kind"] == "modular":
        return Fraction(table[subset].sum())
    if term["kind"] == "capped":
        return Fraction(np.minimum(table[subset].sum(axis=0), limits).sum())
    return Fraction(np.vstack([table[subset], limits]).max(axis=0).sum())
