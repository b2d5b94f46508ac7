"""Lesson 0: notebooks, checks, and just enough Python."""

import math

import numpy as np

from markovteach.teaching.exercise import Exercise, Mistake

MONTHLY_PRICE = 45
UTILITIES = {"Well": 0.9, "Sick": 0.6, "Very sick": 0.3, "Dead": 0.0}
SHARES, STATE_COSTS = np.array([0.5, 0.3, 0.15, 0.05]), np.array([100, 2000, 8000, 0])
DRUGS, HOSPITAL = {1: 500, 2: 500, 3: 200, 4: 200}, {1: 3000, 2: 800, 3: 400, 4: 1200}


def present_value(amount: float, years: float, rate: float = 0.035) -> float:
    return amount * (1 + rate) ** -years


def survivors(years: int = 5, surviving: float = 0.8) -> np.ndarray:
    return 1000 * surviving ** np.arange(years + 1)


def cost_of(*years: int) -> float:
    return float(sum(DRUGS[year] + HOSPITAL[year] for year in years))


def year_half_have_died(risk: float) -> int:
    return math.floor(math.log(0.5) / math.log(1 - risk)) + 1


EXERCISES = {
    "0.1": Exercise(
        title="Fill in a blank",
        solution=lambda: MONTHLY_PRICE * 36.0,
        praise="You can give a sum or just its result. Three significant figures are enough.",
        hints=[
            "The price is for one month. How many months are there in three years?",
            "Multiply `monthly_price` by the months in a year, and then by the years. Use `*`.",
        ],
        mistakes=[
            Mistake(
                "months taken for years",
                "That is the cost of three months, and the question asks for three years.",
                lambda: MONTHLY_PRICE * 3,
            ),
            Mistake(
                "only one year counted",
                "That is the cost of one year. The drug is taken for three.",
                lambda: MONTHLY_PRICE * 12,
            ),
        ],
    ),
    "0.2": Exercise(
        title="Count from 0",
        solution=lambda: UTILITIES["Very sick"],
        praise='Position 2 is the third entry, `"Very sick"`, and the dict looks up its utility.',
        hints=[
            "First find `states[2]`. Point at each state in turn, and count from 0.",
            "That gives the name of a state. Which number does `utilities` hold for that name?",
        ],
        mistakes=[
            Mistake(
                "counting from 1",
                "That is the second state's utility. Python counts from 0, so the second is at 1.",
                lambda: UTILITIES["Sick"],
            ),
        ],
    ),
    "0.3": Exercise(
        title="Finish a function",
        solution=present_value,
        cases=[(1000, 10), (250, 3, 0.06), (80, 0.5, 0.015)],
        praise="That is discounting, which you will use in nearly every lesson.",
        hints=[
            "Replace only the `...`. Use the names `amount`, `rate` and `years`, not numbers.",
            "`(1 + rate) ** years` is the bottom of the fraction. It needs its brackets.",
        ],
        mistakes=[
            Mistake(
                "multiplied, not divided",
                "That grows the money. A later amount is worth less today, so divide.",
                lambda amount, years, rate=0.035: present_value(amount, -years, rate),
            ),
            Mistake(
                "brackets left out",
                "Powers and division come before addition. Put brackets round `1 + rate`.",
                lambda amount, years, rate=0.035: amount / 1 + rate**years,
            ),
            Mistake(
                "product, not power",
                "One star multiplies. A power takes two.",
                lambda amount, years, rate=0.035: amount / (1 + rate) * years,
            ),
            Mistake(
                "argument ignored",
                "That always discounts at 3.5%. Use `rate`, so that a caller can change it.",
                lambda amount, years, rate=0.035: present_value(amount, years),
            ),
            Mistake(
                "product, not power",
                "That multiplies by the years. Raise `1 + rate` to their power, with `**`.",
                lambda amount, years, rate=0.035: amount / ((1 + rate) * years),
            ),
            Mistake(
                "brackets misplaced",
                "That raises only the rate to the power. Close the bracket before `**`.",
                lambda amount, years, rate=0.035: amount / (1 + rate**years),
            ),
        ],
    ),
    "0.4": Exercise(
        title="Write a loop",
        solution=survivors,
        decimals=0,
        praise="Each number comes from the one before. That is already a Markov model.",
        hints=[
            "Follow the first three lines of the cell that made `prices`. Start from `[1000]`.",
            "If 20% die, what share survive? Append `survivors[-1]` times that share.",
            "The `for` line ends with a colon, and the line under it starts with four spaces.",
        ],
        mistakes=[
            Mistake(
                "staying and moving swapped",
                "That keeps 20% alive each year, but 20% is the share who die.",
                lambda: survivors(surviving=0.2),
            ),
            Mistake(
                "a straight line assumed",
                "That takes 20% of the first 1,000 each year. Take it of those still alive.",
                lambda: 1000 - 200 * np.arange(6),
            ),
            Mistake(
                "a cycle too few",
                "The last year is missing. The loop must run five times.",
                lambda: survivors(4),
            ),
            Mistake(
                "a cycle too many",
                "That is a year too many. The list has its first number before the loop begins.",
                lambda: survivors(6),
            ),
            Mistake(
                "row 0 left out",
                "The start is missing. The list begins with all of the patients.",
                lambda: survivors()[1:],
            ),
            Mistake(
                "cohort not carried forward",
                "Every year sets out from the first number again. `[-1]` is the last so far.",
                lambda: survivors()[[0, 1, 1, 1, 1, 1]],
            ),
            Mistake(
                "comma in a number",
                "Python reads `[1,000]` as two numbers, 1 and 0. Leave out the comma.",
                lambda: [1, *0 * survivors()],
            ),
            Mistake(
                "a share, not a count",
                "Those are shares of the cohort. Start the list from the number of patients.",
                lambda: survivors() / 1000,
            ),
        ],
    ),
    "0.5": Exercise(
        title="Multiply and add up",
        solution=lambda: float(np.average(STATE_COSTS, weights=SHARES)),
        praise="Shares times amounts, added up: that is how a model finds each year's cost.",
        hints=[
            "Make each array as `visits` was made, with four numbers in the same order of states.",
            "Put `@` between the two arrays.",
        ],
        mistakes=[
            Mistake(
                "not added up",
                "Those are the four products. Add them up, or use `@` in place of `*`.",
                lambda: SHARES * STATE_COSTS,
            ),
            Mistake(
                "percentages, not proportions",
                "That is the cost of 100 people. Write 50% as 0.5.",
                lambda: 100 * SHARES @ STATE_COSTS,
            ),
            Mistake(
                "divided twice",
                "The shares sum to 1, so adding up the products already gives the mean.",
                lambda: (SHARES * STATE_COSTS).mean(),
            ),
            Mistake(
                "shares ignored",
                "That treats the four states as equally common. Weight each by its share.",
                lambda: STATE_COSTS.mean(),
            ),
        ],
    ),
    "0.6": Exercise(
        title="Mend a slice",
        solution=lambda: cost_of(1, 2, 3),
        praise="The faulty slice took positions 1 and 2, which are years 2 and 3.",
        hints=[
            'Show `costs["total"].iloc[1:3]` in a new cell, and look at its labels.',
            "The years are labels, not positions. Which of `.loc` and `.iloc` goes by label?",
        ],
        mistakes=[
            Mistake(
                "counting from 1",
                "That is years 2 and 3. For `.iloc`, the first row is at position 0.",
                lambda: cost_of(2, 3),
            ),
            Mistake(
                "counting from 1",
                "That is years 2 to 4. For `.iloc`, the first row is at position 0.",
                lambda: cost_of(2, 3, 4),
            ),
            Mistake(
                "slice ends too soon",
                "That is years 1 and 2. An `.iloc` slice stops before its end.",
                lambda: cost_of(1, 2),
            ),
            Mistake(
                "all rows counted",
                "That is all four years. A `.loc` slice keeps its end.",
                lambda: cost_of(1, 2, 3, 4),
            ),
            Mistake(
                "not added up",
                "Those are the right years. Now add them up, with `.sum()`.",
                lambda: [cost_of(year) for year in (1, 2, 3)],
            ),
            Mistake(
                "all columns counted",
                'That adds up each of the three columns. Pick the column `"total"` first.',
                lambda: np.sum([[DRUGS[y], HOSPITAL[y], cost_of(y)] for y in (1, 2, 3)], axis=0),
            ),
        ],
    ),
    "0.7": Exercise(
        title="Stretch: when half have died",
        solution=year_half_have_died,
        cases=[(0.2,), (0.03,), (0.6,)],
        praise="That is the median survival, rounded up to a whole year.",
        hints=[
            "Keep the share alive in one name, and multiply it by `1 - risk` in each turn.",
            "`for year in range(1, 100):` counts from 1. Update `alive` first, and then test it.",
            "Under the `if`, indented once more, put `return year`.",
        ],
        mistakes=[
            Mistake(
                "years counted from 0",
                "That is a year too soon. `range(100)` starts at 0, but the first year is year 1.",
                lambda risk: year_half_have_died(risk) - 1,
            ),
            Mistake(
                "a cycle too many",
                "That is a year too late. Take off the year's deaths before you test.",
                lambda risk: year_half_have_died(risk) + 1,
            ),
            Mistake(
                "a straight line assumed",
                "That takes the same number away each year. The risk applies to those still alive.",
                lambda risk: math.floor(0.5 / risk) + 1,
            ),
            Mistake(
                "staying and moving swapped",
                "That keeps the share `risk` alive each year, but it is the share who die.",
                lambda risk: year_half_have_died(1 - risk),
            ),
        ],
    ),
}
