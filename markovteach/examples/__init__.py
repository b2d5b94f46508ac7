"""The course's models, and the data that goes with them.

Each model is a plain function whose defaults are its base case. To read one, put two question
marks after it in a notebook: `mt.examples.hiv??`.
"""

from markovteach.examples.files import data_file
from markovteach.examples.hip_replacement import hip, hip_distributions
from markovteach.examples.hiv_therapy import hiv, hiv_distributions
from markovteach.examples.monthly_trial import well_sick_dead
from markovteach.examples.progressive_disease import chronic_disease
from markovteach.examples.prosthetic_valve import heart_valve
from markovteach.examples.sick_and_sicker import sick_sicker, sick_sicker_distributions
from markovteach.examples.smoking_cessation import smoking, smoking_distributions
from markovteach.examples.smoking_with_death import smoking_death, smoking_death_distributions
from markovteach.examples.venous_ulcer import leg_ulcer

__all__ = [
    "chronic_disease",
    "data_file",
    "heart_valve",
    "hip",
    "hip_distributions",
    "hiv",
    "hiv_distributions",
    "leg_ulcer",
    "sick_sicker",
    "sick_sicker_distributions",
    "smoking",
    "smoking_death",
    "smoking_death_distributions",
    "smoking_distributions",
    "well_sick_dead",
]
