"""The one reader: bytes -> grid of cells -> table -> chosen rows and columns -> numbers and dates.

What it chose or skipped is logged to "bayes_evt.read", never left unsaid.
"""

import logging

log = logging.getLogger("bayes_evt.read")
