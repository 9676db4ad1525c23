"""An issued report in another language. A copy is made from what was kept at the issue, never calculated again."""

import zlib
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection

import languages
from footprint.kept_wording import Wording, with_wording, wording_of
from footprint.wording import phrase
from reports.content import Report
from reports.sheet_plans import SheetPlan, written
from storage import reports
from storage.reports import Files, Issued

_ONLY_AS_ISSUED = phrase(
    "This report was issued by an earlier version of Outfall, which kept only its English text, so it is given in "
    "English. A revision of it, and every later report, can be had in any language."
)
_IS_A_COPY = phrase(
    "This report was issued in another language. This is a translated copy, with the same figures, revision and date."
)


class Original(msgspec.Struct):
    """All that a report's files are made from."""

    report: Report
    sheets: list[SheetPlan]


class Offered(NamedTuple):
    files: dict[str, bytes]  # by name
    remark: str = ""  # for whoever asked, unless these are the issued files in the language asked for


class _Kept(msgspec.Struct):
    original: msgspec.Raw  # left packed until a copy is wanted
    wording: Wording
    sheets_wording: Wording  # apart, or a signal that is labelled like a column would be translated


def packed(original: Original) -> bytes:
    """MessagePack, since JSON has no infinity, which is most factors' upper limit."""
    kept = _Kept(
        msgspec.Raw(msgspec.msgpack.encode(original)), wording_of(original.report), wording_of(original.sheets)
    )
    return zlib.compress(msgspec.msgpack.encode(kept))


def _kept(connection: Connection, issued: Issued) -> _Kept | None:
    stored = reports.wording(connection, issued.id)
    return None if stored is None else msgspec.msgpack.decode(zlib.decompress(stored), type=_Kept)


def wording_kept(connection: Connection, issued: Issued) -> Wording | None:
    kept = _kept(connection, issued)
    return None if kept is None else kept.wording


def rendered(original: Original, language: str) -> Files:
    from reports import pdf  # a second to import, and needed once a month

    as_json = msgspec.json.format(msgspec.json.encode(original.report), indent=1).decode()
    with languages.speaking(language):
        return Files(as_json, pdf.render(original.report), written(original.sheets))


def named_as_copy(stem: str, files: Files, language: str) -> dict[str, bytes]:
    """The JSON is English in every language, so it keeps its name."""
    return {
        f"{stem}-{language}.pdf": files.pdf,
        f"{stem}-{language}.xlsx": files.workbook,
        f"{stem}.json": files.content.encode(),
    }


def in_language(connection: Connection, plant_id: str, issued: Issued, language: str) -> Offered:
    if language == issued.language:
        return Offered(reports.named_files(connection, issued.id))
    if (kept := _kept(connection, issued)) is None:
        return Offered(reports.named_files(connection, issued.id), _ONLY_AS_ISSUED)
    english = msgspec.msgpack.decode(kept.original, type=Original)
    original = Original(with_wording(english.report, kept.wording), with_wording(english.sheets, kept.sheets_wording))
    files = rendered(original, language)._replace(content=reports.files(connection, issued.id).content)
    stem = reports.stem_of(plant_id, issued.period, issued.revision)
    return Offered(named_as_copy(stem, files, language), _IS_A_COPY)
