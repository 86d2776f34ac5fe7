"""A table as LaTeX floats that fit the page, in one column or two. They need only ``booktabs``.

A ``longtable`` fails in two columns, so a long table is cut into floats under one number. Users'
text is made safe for any engine and font encoding.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from ..core.text import one_line
from . import words
from .tables import ReportTable, TableEntry

ROW_POINTS = 11
PAGE_POINTS = 480
"""The height of the text in LaTeX's article class, less a table's head and rules."""
LINE_POINTS = 345
"""The width of the text there."""
COLUMN_GAP_POINTS = 3

PREAMBLE = r"""% Written by routegap. The preamble needs \usepackage{booktabs}.
% \routegapfit sets a table in the largest type, from 9 points down, in which it fits the line.
% In Computer Modern it takes a cut that stays narrow when small, and whose bold digits line up.
\def\routegapfont#1#2#3{\DeclareFontFamily{#1}{routegap}{}%
  \DeclareFontShape{#1}{routegap}{#2}{n}{<->#3}{}}
\routegapfont{OT1}{m}{cmr10}\routegapfont{OT1}{b}{cmb10}\routegapfont{OT1}{bx}{cmb10}
\routegapfont{OML}{m}{cmmi10}\routegapfont{OMS}{m}{cmsy10}
\providecommand{\routegapfit}[1]{\begingroup\edef\used{\familydefault}%
  \def\modern##1{\def\name{##1}\ifx\used\name\usefont{OT1}{routegap}{m}{n}\fi}\modern{cmr}\modern{lmr}%
  \def\attempt##1##2{\ifdim\wd0>\linewidth
    \sbox0{\fontsize{##1}{\dimexpr##1pt+2pt}\selectfont\setlength{\tabcolsep}{##2pt}#1}\fi}%
  \setbox0\hbox to 2\linewidth{\hss}\attempt{9}{5}\attempt{9}{3}\attempt{8}{3}\attempt{7}{3}%
  \attempt{7}{2}\attempt{6}{3}\attempt{6}{2.2}\attempt{6}{1.5}\attempt{5}{2}\attempt{5}{1}%
  \ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi
  \leavevmode\box0\endgroup}"""


def floats(table: ReportTable, caption: str, label: str, note: str = "") -> Iterator[str]:
    """Yield the floats of one table. The caption and the note are LaTeX already."""
    text_points = 12 * math.ceil(len(caption) / 70) + 8 * math.ceil(len(note) / 95)
    most_rows = max(5, (PAGE_POINTS - text_points) // ROW_POINTS)
    parts = [part for panel in table.panels(_fits) for part in _tabulars(panel, most_rows)]
    for place, tabular in enumerate(parts):
        heading = rf"\caption{{{caption}}}\label{{{label}}}"
        yield "\n".join(
            [
                r"\begin{table*}[tp]",
                r"\centering\sloppy",
                r"\tablename~\thetable{} (continued)\par" if place else heading,
                r"\smallskip",
                rf"\routegapfit{{{tabular}}}",
                *([rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {note}}}"] if note else []),
                r"\end{table*}",
            ]
        )


def _fits(table: ReportTable) -> bool:
    """Say whether a table fits the line in 6-point type. If not, its methods go in several."""
    texts = zip(*table.rows, *table.footer, strict=True)
    widths = {column.over: 0.0 for column in table.columns}
    for column, entries in zip(table.columns, texts, strict=True):
        widest = max(_points(column.title), *(_points(e.text + e.mark) for e in entries))
        widths[column.over] += widest + COLUMN_GAP_POINTS
    return sum(max(width, _points(over)) for over, width in widths.items()) <= LINE_POINTS


def _points(text: str) -> float:
    """Estimate a width in 6-point type, where a digit takes 3 points."""
    return sum(1.7 if c in ".il " else 4.6 if c.isupper() or c in "<mw#%&" else 3.05 for c in text)


def _tabulars(table: ReportTable, most_rows: int) -> Iterator[str]:
    columns = list(zip(*table.rows, *table.footer, strict=True))
    written = [
        _numbers(entries) if column.numeric else [_text(entry) for entry in entries]
        for column, entries in zip(table.columns, columns, strict=True)
    ]
    rows = [_row(list(row)) for row in zip(*written, strict=True)]
    if table.footer:
        rows[len(table.rows)] = "\\midrule\n" + rows[len(table.rows)]
    alignment = "".join("r" if column.numeric else "l" for column in table.columns)
    length = math.ceil(len(rows) / math.ceil(len(rows) / most_rows))
    for start in range(0, len(rows), length):
        yield "\n".join(
            [
                rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
                r"\toprule",
                *_head(table),
                r"\midrule",
                *([_ruler(columns, written)] if length < len(rows) else []),
                *rows[start : start + length],
                r"\bottomrule",
                r"\end{tabular}",
            ]
        )


def _head(table: ReportTable) -> list[str]:
    titles = _row([escape(column.title) for column in table.columns])
    names, rules, first = [], "", 1
    for over, members in groupby(column.over for column in table.columns):
        span = len(list(members))
        names += [rf"\multicolumn{{{span}}}{{c}}{{{escape(over)}}}"] if over else [""] * span
        rules += rf"\cmidrule(l){{{first}-{first + span - 1}}}" * bool(over)
        first += span
    return [_row(names), rules, titles] if rules else [titles]


def _ruler(columns: list[tuple[TableEntry, ...]], written: list[list[str]]) -> str:
    """Return an unseen row of each column's widest entry, so that all parts look alike."""

    def width(pair: tuple[TableEntry, str]) -> float:
        entry, text = pair
        unseen = "".join(re.findall(r"\\phantom\{([.0]+)\}", text))
        return _points(entry.text + unseen)

    pairs = (zip(*column, strict=True) for column in zip(columns, written, strict=True))
    widest = [rf"\hphantom{{{max(column, key=width)[1]}}}" for column in pairs]
    return _row(widest) + r"[-\normalbaselineskip]"


def _numbers(entries: tuple[TableEntry, ...]) -> list[str]:
    """Write a column with its decimal points in line, and room for its marks."""
    found = [re.fullmatch(r"[!<]?-?\d+(\.\d+|)", entry.text) for entry in entries]
    tail = ".".ljust(longest := max((len(f[1]) for f in found if f), default=0), "0")[:longest]
    marks = max(len(entry.mark) for entry in entries)
    written = []
    for entry, number in zip(entries, found, strict=True):
        text = _text(entry)
        if number and (unseen := tail[len(number[1]) :]):
            text += rf"\phantom{{{unseen}}}"
        if marks:
            mark = rf"$^{{\mathrm{{{entry.mark}}}}}$" * bool(entry.mark)
            text += rf"\makebox[{0.55 * marks:g}em][l]{{{mark}}}"
        written.append(text)
    return written


def _text(entry: TableEntry) -> str:
    text = "--" if entry.text == words.NOTHING else escape(entry.text)
    if entry.value is not None:
        text = re.sub(r"^(!?)-(?=\d)", r"\1$-$", text)
    return rf"\textbf{{{text}}}" if entry.tone == "best" else text


def _row(entries: list[str]) -> str:
    return " & ".join(entries) + r" \\"


_COMMANDS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # At the start of a row, these would be read as arguments of the line break before.
    **{character: "{" + character + "}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ı": r"\i{}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "×": r"$\times$",
}
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0306": "u",
    "\u0307": ".",
    "\u0308": '"',
    "\u030a": "r",
    "\u030b": "H",
    "\u030c": "v",
    "\u0327": "c",
}


def escape(text: str) -> str:
    """Return LaTeX that prints the text. A letter that pdfLaTeX lacks becomes its code point."""
    written = "".join(map(_character, unicodedata.normalize("NFC", one_line(text))))
    return written.replace("--", "-{}-{}")  # Two hyphens would join into a dash.


def _character(character: str) -> str:
    if character in _COMMANDS or character.isascii():
        return _COMMANDS.get(character, character)
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
