"""Every small change of a C file that a set of textual rules allows. It knows nothing of the controller.

The rules are the usual ones of mutation testing: an operator or a constant is replaced, a condition is fixed,
or a statement is left out.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

#: A pattern, and what may stand in its place. Binary operators have a space on either side in this code.
RULES = (
    (r"(?<= )\+(?==? )", "-"),
    (r"(?<= )-(?==? )", "+"),
    (r"(?<= )\*(?==? )", "/"),
    (r"(?<= )/(?==? )", "*"),
    (r"(?<= )<=?(?= )", ">"),
    (r"(?<= )>=?(?= )", "<"),
    (r"==", "!="),
    (r"!=", "=="),
    (r"&&", "||"),
    (r"\|\|", "&&"),
    (r"(?<=_)min(?=\()", "max"),
    (r"(?<=_)max(?=\()", "min"),
    (r"(?<=[ (])[-!](?=[\w(])", ""),
    (r"\btrue\b", "false"),
    (r"\bfalse\b", "true"),
    (r"\b0\.0f", "1.0f"),
    (r"\b(?!0\.0f)\d+\.\d+(e-?\d+)?f", r"(4.0f * \g<0>)"),
    (r"\b(?!0\.0f)\d+\.\d+(e-?\d+)?f", r"(0.25f * \g<0>)"),
    (r"\b\d+U\b", r"(\g<0> + 1U)"),
    (r"(?<=\bif \().*(?=\) \{$)", "0"),
    (r"(?<=\bif \().*(?=\) \{$)", "1"),
    (r"(?<=    )(?!return\b)[\w*(][\w>.\[\]*()-]*( [-+*]?= |\().*;$", ";"),
)
NO_CODE = re.compile(r"/\*.*?\*/|^#(?!define).*?$", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Mutant:
    file: str
    line: int
    start: int
    old: str
    new: str

    def applied(self, text: str) -> str:
        return text[: self.start] + self.new + text[self.start + len(self.old) :]

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: `{self.old}` -> `{self.new}`"


def mutants_of(file: str, text: str) -> Iterator[Mutant]:
    code = NO_CODE.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text)
    for pattern, replacement in RULES:
        for found in re.finditer(pattern, code, re.MULTILINE):
            line = code.count("\n", 0, found.start()) + 1
            yield Mutant(file, line, found.start(), found[0], found.expand(replacement))
