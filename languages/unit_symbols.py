"""The units that a catalogue translates. One that is not here whole is translated part by part: m3/d as m3 and d."""

SYMBOLS = (
    *("t", "kg", "g", "mg", "ug", "µg", "Mg", "kt", "lb"),
    *("m3", "m^3", "m³", "Nm3", "dm3", "dm^3", "L", "l", "ML", "gal", "m2", "m", "km", "ha"),
    *("s", "min", "h", "d", "day", "days", "week", "month", "year", "yr"),
    *("W", "kW", "MW", "Wh", "kWh", "MWh", "GWh", "J", "kJ", "MJ", "GJ", "TJ", "kcal", "Gcal"),
    *("degC", "K", "Pa", "kPa", "hPa", "bar", "mbar", "mol", "ppm", "percent", "PE", "MB", "GB"),
    *("CO2e", "CO2", "CH4", "N2O", "NH3", "N2O-N", "NH3-N", "CaCO3", "O2", "COD", "BOD", "DM"),
    *("dry t", "wet t", "dry t/d", "wet t/d", "short_ton", "dry short_ton", "wet short_ton"),
    *("degF", "ft3", "gpm", "MGD", "MG", "CCF", "therms", "ratio"),
)
