"""How much one request may ask for. Each limit is checked before the work begins, and stated in /openapi.json."""

MOST_DAYS = 1830  # five years of a plant's footprint
MOST_DAYS_BY_DAY = 366  # with a period of a day or a decade, each of which has its own interval
MOST_FLEET_DAYS = 366
MOST_FLEET_PLANTS_NAMED = 500

READINGS_A_PAGE = 1000
MOST_READINGS_A_PAGE = 10_000
ITEMS_A_PAGE = 100  # incidents and reports
MOST_ITEMS_A_PAGE = 1000

LONGEST_TEXT = 200  # of a name, a time or a cursor in the query

CALCULATIONS_AT_ONCE = 2  # more would be no faster, and would take the threads that posted readings need
LONGEST_WAIT_S = 30  # for a turn to calculate
