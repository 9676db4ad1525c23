"""Finding the English that is left in a text that should be Russian."""

import re

# What is the same in every language, in the order in which it is taken out.
_NOT_PROSE = [
    r"`[^`]*`",  # a command or a key
    r"«[a-z_]+»",  # a key in print
    r"\b\w+://\S+|\S+@\S+",  # an address
    r"\[\[?[a-z_.]+\]\]?|--[a-z-]+",  # a table of the plant file, or a flag
    r"[\w-]+(?:[./][A-Za-z_][\w-]*)+",  # a file, a topic, a time zone or a dotted key
    r"\w*_\w*",  # a key, or a symbol of a formula
    r"\b[A-Za-z]+-?\d[\w-]*",  # an edition or a chemical formula
    r"\b(?:min|max|exp|abs|sqrt|log)(?=\()",
    r"\b[A-Z][a-z]+ (?:et al\.|(?:and|&) [A-Z][a-z]+)",  # the authors of a publication
]
_NAMES = {"Outfall", "English", "Excel", "Sparkplug", "Telegram", "PostgreSQL", "TimescaleDB", "Begak", "Enter"}
_LATIN_WORDS = re.compile(r"\b[A-Za-z][A-Za-z']*(?:[ ,-]+[A-Za-z][A-Za-z']*)*\b")
_SHORT_WORDS = {"of", "to", "in", "is", "at", "by", "no", "on", "or", "as", "it", "an"}


def english_in(text, own=()):
    """The runs of English words. `own` is the user's own text, such as the names of plants and signals.

    Abbreviations in capitals, and symbols of one or two letters, are not taken for words.
    """
    for name in sorted(filter(None, own), key=len, reverse=True):
        text = re.sub(rf"(?<![A-Za-z_]){re.escape(name)}(?![A-Za-z_])", "§", text)
    for pattern in _NOT_PROSE:
        text = re.sub(pattern, "§", text)
    runs = _LATIN_WORDS.findall(text)
    return list(dict.fromkeys(run for run in runs if any(map(_is_word, re.findall("[A-Za-z]+", run)))))


def _is_word(letters):
    if letters in _NAMES or letters.isupper():
        return False
    return len(letters) > 2 or letters.lower() in _SHORT_WORDS
