"""What a learner calls: `check`, `hint` and `progress`."""

import html
import json
import os
import re
import reprlib
import sys
from collections import Counter
from typing import Any

from markovteach.model.errors import suggest
from markovteach.teaching.exercise import CORRECT, NOT_ATTEMPTED, NOT_YET, Exercise, Verdict
from markovteach.teaching.exercises import LESSONS, exercises_of
from markovteach.teaching.judging import judge

RECORD = "MARKOVTEACH_RECORD"  # names the file in which `markovteach mark` collects the checks
GREY, BLUE = "#8a8a8a", "#0072b2"
COLOURS = {CORRECT: "#009e73", NOT_YET: "#e69f00", NOT_ATTEMPTED: GREY}

# Since the notebook's kernel started.
_statuses: dict[str, str] = {}
_hints_given: Counter[str] = Counter()


def check(exercise: str, answer: Any = None) -> None:
    """Say whether an answer is correct, not attempted or not yet right, and why.

    Parameters
    ----------
    exercise : str
        "1.2" is lesson 1, exercise 2.
    answer
        A number, list, array, Series, DataFrame, word or function, as the exercise asks.

    Examples
    --------
    >>> mt.check("1.2", [0.85, 0.15])
    Exercise 1.2: Not yet. That is the cohort after one cycle, and a cycle is six months.
    """
    if not (found := _find(exercise)):
        return
    number, definition = found
    verdict = judge(definition, answer)
    if verdict.status != NOT_ATTEMPTED:  # the last attempt stands, and a blank is no attempt
        _statuses[number] = verdict.status
    _record(number, verdict, answer)
    message = verdict.message
    if verdict.status != CORRECT and not verdict.mistake:
        message += f' For a hint, run `mt.hint("{number}")`.'
    _say(f"Exercise {number}: {verdict.status.capitalize()}.", message, COLOURS[verdict.status])


def hint(exercise: str) -> None:
    """Show one more hint each time, below those already given.

    Examples
    --------
    >>> mt.hint("1.2")
    Hint 1 of 2: How many cycles make a year?
    """
    if not (found := _find(exercise)):
        return
    number, definition = found
    _hints_given[number] += 1
    hints = definition.hints
    for place, text in enumerate(hints[: _hints_given[number]], start=1):
        _say(f"Hint {place} of {len(hints)}:", text, BLUE)


def progress(lesson: int) -> None:
    """Show which of a lesson's exercises are done, from the checks since the kernel started.

    Examples
    --------
    >>> mt.progress(1)
    Lesson 1: 0 of ... exercises correct.
    1.1 ...
    """
    if not re.fullmatch(r"\d{1,3}", str(lesson)) or int(lesson) not in LESSONS:
        _say("No such lesson.", f"Give its number, from {min(LESSONS)} to {max(LESSONS)}.", GREY)
        return
    rows = [
        (number, exercise.title, _statuses.get(number, NOT_ATTEMPTED))
        for number, exercise in exercises_of(int(lesson)).items()
    ]
    done = sum(status == CORRECT for _, _, status in rows)
    heading = f"Lesson {int(lesson)}: {done} of {len(rows)} exercises correct."
    lines = [f"{number:<6}{status:<15}{title}" for number, title, status in rows]
    cell = '<td style="text-align:left">'
    table = "".join(
        f"<tr>{cell}{number}</td>{cell}{_as_html(title)}</td>"
        f'{cell}<span style="color:{COLOURS[status]}">●</span> {status}</td></tr>'
        for number, title, status in rows
    )
    _show("\n".join([heading, *lines]), f"<p><b>{heading}</b></p><table>{table}</table>")


def _find(exercise: Any) -> tuple[str, Exercise] | None:
    """The exercise and its number; or None, after saying what is wrong with the number."""
    parts = re.fullmatch(r"\s*(\d{1,3})\.(\d{1,3})\s*", exercise) if type(exercise) is str else None
    if not parts:
        # As a float, 1.10 could not be told from 1.1.
        _say("Which exercise?", 'Put its number first, in quotes: `"1.2"`.', GREY)
        return None
    lesson, place = map(int, parts.groups())
    number, known = f"{lesson}.{place}", exercises_of(lesson) if lesson in LESSONS else {}
    if number not in known:
        advice = suggest("", known) if known else f"The last lesson is {max(LESSONS)}."
        _say(f"There is no exercise {number}.", advice, GREY)
        return None
    return number, known[number]


def _record(number: str, verdict: Verdict, answer: Any) -> None:
    if path := os.environ.get(RECORD):
        short = reprlib.Repr()
        short.maxother = short.maxstring = 200
        shown = f"function {answer.__name__}" if hasattr(answer, "__code__") else short.repr(answer)
        with open(path, "a", encoding="utf-8") as file:
            print(json.dumps({"exercise": number, **verdict._asdict(), "answer": shown}), file=file)


def _say(heading: str, message: str, colour: str) -> None:
    style = f"border-left:5px solid {colour};background:{colour}1f;padding:0.4em 0.8em"
    page = f'<div style="{style}"><b>{html.escape(heading)}</b> {_as_html(message)}</div>'
    _show(f"{heading} {message}", page)


def _as_html(text: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(text, quote=False))


def _show(text: str, page: str) -> None:
    """In a notebook, show the page; anywhere else, print the text."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        from IPython.display import display

        # The classes stop Jupyter from reading two dollar signs as maths.
        page = f'<div class="tex2jax_ignore mathjax_ignore">{page}</div>'
        display({"text/plain": text, "text/html": page}, raw=True)
    else:
        print(text)
