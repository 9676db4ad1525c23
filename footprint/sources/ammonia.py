"""Ammonia from biogas plants."""

from collections.abc import Iterator

from footprint import citations, factors
from footprint.accounting import Period, Term
from footprint.expression import Expr, Step, add_up
from footprint.plant.solids import Cosubstrate, Digester
from footprint.sources.sludge_mass import dry_t
from footprint.sources.source import Heading, Source
from footprint.wording import phrase


def terms(period: Period) -> Iterator[Term]:
    for entry in period.process.digester:
        fed: list[Expr] = []
        silage: list[Expr] = []
        if entry.feed_nitrogen:
            fed.append(dry_t(period, entry.feed, "N(sludge)", entry.feed_nitrogen))
        for number, feed in enumerate(entry.cosubstrates, 1):
            (silage if feed.feedstock.endswith("silage") else fed).append(_nitrogen_t(period, feed, number))
        if not fed and not silage:
            continue
        lost = []
        if fed:
            lost.append(add_up(fed) * _loss(period, entry, entry.stages, "EF"))
        after_storage = [stage for stage in entry.stages if stage != "pre_storage"]
        if silage:
            share = _loss(period, entry, after_storage, "EF(silage)") if after_storage or not entry.stages else 0
            lost.append(add_up(silage) * share)
        kilograms = add_up(lost) * period.factor("activity", "nh3_activity") * 1000 * 17 / 14
        notes: tuple[str, ...] = ()
        if (entry.feed.dry or entry.feed.wet) and not entry.feed_nitrogen:
            notes = (
                phrase(
                    "{entry}: ammonia is for the co-substrates only; give feed_nitrogen for the sludge.",
                    entry=entry.name,
                ),
            )
        citation = citations.AMMONIA_TIER_2 if entry.stages else citations.AMMONIA_TIER_1
        yield Term(
            group="air",
            source="nh3",
            entry=entry.name,
            amount=Step("NH3", kilograms, "kg"),
            citation=citation,
            gas="NH3",
            code="5.B.2",
            notes=notes,
        )


def _nitrogen_t(period: Period, feed: Cosubstrate, number: int) -> Expr:
    content = period.factor(f"w{number}(N)", f"feed_nitrogen_{feed.feedstock}")
    if feed.dry_matter and feed.feedstock in factors.names("feed_dry_matter_"):
        usual = period.factor(f"DM{number}", f"feed_dry_matter_{feed.feedstock}")
        return period.total(f"M{number}(dry)", feed.mass, feed.dry_matter) / usual * content
    return period.total(f"M{number}", feed.mass) * content


def _loss(period: Period, entry: Digester, stages: list[str], symbol: str) -> Expr:
    """NH3-N per nitrogen fed: Tier 1, or the sum of the stages, each less its abatement."""
    if not stages:
        return period.factor("EF", "nh3_tier1")
    shares: list[Expr] = []
    for stage in stages:
        share: Expr = period.factor(f"EF({stage})", f"nh3_stage_{stage}")
        if stage in entry.abatement:
            share *= 1 - period.mean(f"η({stage})", entry.abatement[stage])
        shares.append(share)
    return Step(symbol, add_up(shares))


SOURCE = Source(
    terms=terms,
    tables=("digester",),
    headings=(
        Heading(
            key="nh3",
            label=phrase("Ammonia (NH3)"),
            group="air",
            place=10,
            needs=phrase(
                "a [[digester]] with feed_nitrogen and feed_dry_mass or feed_dry_solids, or composting by wet mass"
            ),
        ),
    ),
    factor_names={
        "nh3_activity": phrase("Error of the tonnage behind ammonia"),
        "nh3_tier1": phrase("Ammonia per nitrogen digested"),
    },
    factor_families={
        "feed_dry_matter_": lambda which: phrase("Dry matter in {which}", which=which),
        "feed_nitrogen_": lambda which: phrase("Nitrogen in {which}", which=which),
        "nh3_stage_": lambda which: phrase("Ammonia from digestate, {which}", which=which),
    },
)
