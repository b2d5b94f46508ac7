"""What a life table's heading says: rates or probabilities, of how many, over how long."""

import re
from dataclasses import dataclass

from markovteach.model.errors import ModelError

# Symbols come first, because statistical offices call qx, a probability, the mortality rate.
KINDS = (
    {"rate": r"\b[n1-9]?m ?x\b", "probability": r"\b[n1-9]?q ?x\b"},
    {"rate": r"\b(rates?|hazards?)\b", "probability": r"\b(probabilit(y|ies)|prob|risks?)\b"},
)
NOT_DEATHS = re.compile(r"surviv|alive|\b(living|at risk|ratio|relative|cumulative|log|ln|n?px)\b")
PER = re.compile(
    r"(?:\bper\b|/) ?(10*(?:[,.' ]?000)*(?!\d|\^)(?: ?k\b| million)?|[a-z]+)"
    r"|((?<!\d)%|‰|percent|pct)"
)
SCALES = {"person": 1, "%": 100, "percent": 100, "pct": 100, "cent": 100, "hundred": 100}
SCALES |= {"‰": 1000, "mille": 1000, "thousand": 1000, "million": 10**6}
OTHER_SCALE = re.compile(
    r"\bper \d|(?<!\d)1(00|0*[,. ]?000|0* ?k\b|0\^|e\d)|\b(thousand|hundred|million)"
)
PERIODS = re.compile(
    r"\b((month|week|fortnight|quarter|day|decade|cycle)(s|ly)?|daily|lifetime"
    r"|(half|semi|bi) ?(year(ly)?|annual)|\w+ennial)\b"
)
YEARLY = re.compile(r"\b(yearly|annual|per year|per annum|a year|1q ?x)\b")
COUNTS = {"one": 1, "two": 2, "five": 5, "ten": 10}
YEARS = rf"([1-9]\d?|{'|'.join(COUNTS)}) ?(?:years?|yrs?|y)\b"
SPAN = re.compile(
    rf"\b{YEARS} (?:death |mortality )?(?:prob|risk)"
    rf"|\b(?:within|over|in|per) {YEARS}(?! (?:age|band))"
)
BAND = "band"


@dataclass(frozen=True)
class Units:
    kind: str  # "rate" or "probability"
    per: int | None  # 1,000 for "per 1,000"
    span: int | str | None  # the years that a figure covers, or BAND; None if nothing says


def words_of(text: str) -> str:
    """Lower-case words with one space between: "DeathRate_Male" gives "death rate male"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()))


def kind_of(heading: str) -> str:
    """Either "rate" or "probability"; or nothing, if the heading says neither or both."""
    words = words_of(heading)
    for patterns in () if NOT_DEATHS.search(words) else KINDS:
        if found := [kind for kind, pattern in patterns.items() if re.search(pattern, words)]:
            return found[0] if len(found) == 1 else ""
    return ""


def units_of(heading: str, titles: str, notes: str) -> Units:
    """The units of a column. An error's message goes on from "the heading ..."."""
    kind, words = kind_of(heading), words_of(heading)
    if not kind:
        raise ModelError(
            "does not say whether these are rates or probabilities of death. Put either 'rate' "
            "or 'probability' in it."
        )
    if period := PERIODS.search(words):
        raise ModelError(f"goes with the word {period[0]!r}. Give yearly figures.")
    period = re.search(r"\b(monthly|weekly|daily|quarterly|per month)\b", words_of(titles))
    if period and not YEARLY.search(words):
        raise ModelError(
            f"stands under a title that says {period[0]!r}. Give yearly figures, and put 'yearly' "
            "in the heading."
        )
    per = _per(heading)
    elsewhere = re.search(r"per (10[\d,. ]*0|thousand)|‰|\(%\)", f"{titles} {notes}".casefold())
    if per is None and elsewhere:
        raise ModelError(
            f"does not say {elsewhere[0]!r}, but a title or a note does. Add that to the heading "
            "if it applies, and 'per person' if not."
        )
    span = _span(words)
    if kind == "rate" and isinstance(span, int) and span > 1:
        raise ModelError(f"gives a rate over {span} years. Give deaths per person-year.")
    if span is None and re.search(rf"\b{YEARS}(?! (age|band|group|average))", words):
        raise ModelError("is not clear about time. Write 'yearly', or as in '5-year probability'.")
    return Units(kind, per, 1 if kind == "rate" else span or _span(words_of(titles)))


def _per(heading: str) -> int | None:
    text = re.sub(r"(?<=per)(?=\d)|[_.](?=\D)|(?<=\D)[_.]", " ", heading.casefold())
    scales = set()
    for amount, sign in PER.findall(text):
        if amount.startswith("1"):
            times = 1000 if "k" in amount else 10**6 if "million" in amount else 1
            scales.add(int(re.sub(r"\D", "", amount)[:12]) * times)
        elif (amount or sign) in SCALES:
            scales.add(SCALES[amount or sign])
    if len(scales) > 1 or OTHER_SCALE.search(PER.sub("", text)):
        raise ModelError("has no clear scale. Write it once, as in 'per 1,000'.")
    return scales.pop() if scales else None


def _span(words: str) -> int | str | None:
    if re.search(r"\bnq ?x\b|\bx n\b", words):
        return BAND
    if symbol := re.search(r"\b([1-9])q ?x\b|\bx (?:and |to )?x ([1-9]\d?)\b", words):
        return int(symbol[1] or symbol[2])
    if years := SPAN.search(words):
        count = years[1] or years[2]
        return COUNTS.get(count) or int(count)
    return 1 if YEARLY.search(words) else None
