"""Where each equation is published, or what a term rests on where it needs no equation."""

from footprint.wording import joined, phrase

BEGAK = phrase("Begak et al. 2013")
IPCC_2019 = phrase("IPCC 2019 Refinement")

ELECTRICITY = joined([BEGAK, phrase("eq. 19–22")])
BY_MARKET = phrase("GHG Protocol, scope 2")
AS_METERED = phrase("as metered")
RENEWABLE_SUPPLY = phrase("a renewable supply; {publication}, step 1", publication=BEGAK)

FUEL = joined([BEGAK, phrase("eq. 23–24")])
TRANSPORT = joined([BEGAK, phrase("eq. 30–31")])

HEAT = joined([BEGAK, phrase("eq. 25–29")])

AS_MEASURED = phrase("as measured")
AEROBIC_OVERLOAD = joined([BEGAK, phrase("eq. 13–14, Table 17")])
PRIMARY_SETTLER = joined([BEGAK, phrase("eq. 3–6, Table 16")])
SIMPLIFIED_METHANE = joined([BEGAK, phrase("Table 17a")])
IPCC_TREATMENT_METHANE = joined([IPCC_2019, phrase("vol. 5, eq. 6.1")])

N2O_BY_POPULATION = joined([BEGAK, phrase("section 2.2")])
IPCC_TREATMENT_N2O = joined([IPCC_2019, phrase("vol. 5, eq. 6.9")])
N2O_BY_INFLUENT = joined([BEGAK, phrase("eq. 32")])
N2O_BY_REMOVAL = joined([BEGAK, phrase("eq. 32a, Table 22")])

IPCC_DISCHARGE_METHANE = joined([IPCC_2019, phrase("vol. 5, Table 6.3")])
DISCHARGE_METHANE = joined([BEGAK, phrase("eq. 15–17, Table 23")])
IPCC_DISCHARGE_N2O = joined([IPCC_2019, phrase("vol. 5, eq. 6.7")])

DIGESTER_AS_PRINTED = joined([BEGAK, phrase("Table 20")])
DIGESTER = joined([BEGAK, phrase("eq. 12")])
BIOGAS_CARBON = phrase("the carbon of the biogas, once burnt")

IPCC_LANDFILL = joined([IPCC_2019, phrase("vol. 5, ch. 3, all booked at disposal")])
LANDFILL = joined([BEGAK, phrase("eq. 10–11")])
IPCC_SLUDGE_N2O = joined([IPCC_2019, phrase("vol. 4, ch. 11")])
SLUDGE_N2O_AS_PRINTED = joined([BEGAK, phrase("Table 21")])
SLUDGE_N2O = joined([BEGAK, phrase("eq. 18")])
IPCC_INCINERATION = joined([IPCC_2019, phrase("vol. 5, ch. 5")])
INCINERATION = joined([BEGAK, phrase("step 5.1")])
SLUDGE_CARBON = joined([BEGAK, phrase("Table 9")])

IPCC_BIOLOGICAL = phrase("IPCC 2006 Guidelines, vol. 5, eq. 4.1–4.2")
COMPOSTING_TO_AIR = phrase("EMEP/EEA guidebook 2019, 5.B.1")

AMMONIA_TIER_1 = phrase("EMEP/EEA guidebook 2016, 5.B.2, Tier {tier}", tier=1)
AMMONIA_TIER_2 = phrase("EMEP/EEA guidebook 2016, 5.B.2, Tier {tier}", tier=2)

REAGENTS = joined([BEGAK, phrase("step 8")])

AVOIDED = phrase("Klochkova and Kharlamova, after the IPCC 2006 Guidelines")

OWN_MEASUREMENT = phrase("the plant's own measurement")
FOR_OWN_FACTOR = phrase("for the plant's own factor")
