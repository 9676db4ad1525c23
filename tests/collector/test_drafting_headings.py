"""Invented, model-labelled headings. After each stands its meaning, or a dash where it must be left."""

import pytest

from collector.drafting.meanings import match, said_by
from collector.drafting.stated_units import as_us_tons, plain_unit, split_unit

ENGLISH = """
Raw Sewage Flow (ML/d)|flow; INF_FLOW_MGD|flow; Flow to Full Treatment (l/s)|flow; PlantInfluentFlow|flow
Crude COD mg/l|cod_in; Final Effluent C.O.D. (mg/L)|cod_out; Primary Effluent COD|cod_settled; CODin|cod_in
Eff. CBOD5, mg/L|bod_out; BOD 5-day Raw (mg/L)|bod_in; Total Kjeldahl Nitrogen - Influent|tkn_in
Effluent Total N (mg/L)|nitrogen_out; TN_inf|nitrogen_in; Mixed Liquor Temp (°C)|water_temp
Purchased Power (kWh)|grid; Main Meter Reading kWh|grid; CHP Output (kWh)|generation; Nat. Gas Usage (CCF)|natural_gas
Digester Gas Production (scf)|biogas; CH4 %|biogas_ch4; Cake Hauled (wet tons)|sludge; Cake %TS|dry_solids
BOD Removal (%)|-; Influent BOD (lbs/day)|-; Peak Flow (MGD)|-; RAS Flow (MGD)|-; Electric Cost ($)|-
Effluent NH3-N (mg/L)|-; Blower 2 kWh|-; Eff COD Limit (mg/L)|-; Crude Amm-N mg/l|-; Gas Oil (litres)|diesel
FFT (Ml/d)|flow; FE BOD (ATU) mg/l|bod_out; WWTP.INF.FLOW.PV|flow; WWTP.MAIN.KW|grid; Inlet_Flow_gal_min|flow
"""
RUSSIAN = """
Расход сточных вод, м3/сут|flow; Приток, тыс. м3/сут|flow; Объём стоков, м3|flow; Qвх, м3/ч|flow
Поступило на очистку, м3|flow; ХПК поступающей воды, мгО2/дм3|cod_in; ХПК очищ.|cod_out; ХПКвх|cod_in
ХПК после первичных отстойников|cod_settled; БПК5 вх.|bod_in; БПКполн на выходе, мг/л|bod_out
Азот общий (вход), мг/л|nitrogen_in; Nобщ вых|nitrogen_out; Азот по Кьельдалю на входе|tkn_in; t воды, °C|water_temp
Расход электроэнергии, тыс. кВт·ч|grid; Показания эл. счётчика, кВт*ч|grid; Потребление природного газа, м3|natural_gas
Тепловая энергия, Гкал|heat; Выход биогаза, м3/сут|biogas; Вывоз кека, т|sludge; Дизельное топливо, л|diesel
Эффективность очистки по ХПК, %|-; Азот аммонийный выход, мг/л|-; ПДК ХПК|-; Расход возвратного ила, м3/ч|-
Расход воздуха, м3/ч|-; Стоимость электроэнергии, руб.|-; Температура воздуха, °C|-; Макс. расход, м3/ч|-
A+, кВт·ч|grid; A-, кВт·ч|-; Пропущено сточных вод, тыс.куб.м|flow; Сжиженный газ, м3|-
"""
GERMAN = """
Zulaufmenge [m³/d]|flow; Q_zu|flow; Tagesabwassermenge (m³)|flow; Durchfluss Ablauf in l/s|flow
CSB Zulauf [mg/l]|cod_in; CSB-Ablaufkonzentration|cod_out; CSB Ablauf Vorklärung|cod_settled
CSB Ablauf Nachklärung mg/l|cod_out; BSB5 roh|bod_in; BSB5_ab|bod_out; N-ges Ablauf|nitrogen_out
Gesamtstickstoff im Zulauf|nitrogen_in; TKN Zul.|tkn_in; Abwassertemperatur °C|water_temp; Strombezug (kWh)|grid
Zählerstand Strom|grid; Stromerzeugung BHKW [kWh]|generation; Erdgasverbrauch m³|natural_gas
Faulgasanfall [Nm³/d]|biogas; Methangehalt (%)|biogas_ch4; Klärschlamm entsorgt [t]|sludge
Temperatur Faulturm|digester_temp
CSB-Fracht Zulauf [kg/d]|-; CSB Abbaugrad %|-; NH4-N Ablauf|-; Rücklaufschlamm m³/h|-; Stromkosten €|-
Überwachungswert CSB|-; Q max [l/s]|-; Lufttemperatur °C|-; Flüssiggas [l]|-; Wirkleistung Bezug [kW]|grid
"""
HEADINGS = [
    each.strip().split("|")
    for language in (ENGLISH, RUSSIAN, GERMAN)
    for each in language.strip().replace("\n", ";").split(";")
]


@pytest.mark.parametrize(("heading", "meaning"), HEADINGS)
def test_a_heading_is_taken_for_what_it_says(heading, meaning):
    words, written = split_unit(heading)
    found = match(said_by(words), written and (plain_unit(written) or as_us_tons(written)))
    assert (found.meaning if found else "-") == meaning
