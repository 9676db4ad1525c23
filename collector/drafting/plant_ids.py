"""The id of a new plant, made from its name."""

import re
import unicodedata
from collections.abc import Collection

from collector.drafting.editing import free_name

_LONGEST = 40
# Russian, then the further letters of Ukrainian, Belarusian, Serbian, Macedonian and Kazakh.
_CYRILLIC = (
    "а:a б:b в:v г:g д:d е:e ё:e ж:zh з:z и:i й:y к:k л:l м:m н:n о:o п:p р:r с:s т:t у:u ф:f х:kh ц:ts ч:ch ш:sh "
    "щ:shch ъ: ы:y ь: э:e ю:yu я:ya є:ye і:i ї:yi ґ:g ў:u ђ:dj ј:j љ:lj њ:nj ћ:c џ:dz ѓ:gj ѕ:dz ќ:kj "
    "ә:a ғ:g қ:q ң:n ө:o ұ:u ү:u һ:h"
)
_LATIN = "ß:ss æ:ae œ:oe ø:o ł:l đ:d ð:d þ:th ı:i"  # which Unicode does not part into a letter and an accent
_IN_ASCII = str.maketrans({pair[0]: pair[2:] for pair in f"{_CYRILLIC} {_LATIN}".split()} | {"№": " "})


def plant_id_for(name: str, taken: Collection[str]) -> str:
    """An id stands in topics, so it keeps to ASCII."""
    spelled = unicodedata.normalize("NFC", name).lower().translate(_IN_ASCII)
    words = re.sub(r"[\s–—]+", " ", spelled)
    plain = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()[:_LONGEST]
    return free_name(plain if re.search("[A-Za-z]", plain) else "plant", taken)
