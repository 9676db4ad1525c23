from collector.decoding import Decoder
from storage import intake, writing
from tests.support.payloads import NOON, decode, sparkplug
from tests.support.plants import plant_of
from tests.support.site import Site


def test_stored_births_give_stale_marks_that_conflict_with_no_reading(database):
    plant = plant_of('a = { unit = "kW" }', '[[mqtt]]\ntopic = "spBv1.0/#"\nformat = "sparkplug"')
    site = Site(database, plant, NOON)
    first, value = Decoder(plant), {"name": b"a", "alias": 1, "double_value": 7}
    odd_name = {"name": b"\0\xff", "alias": 2**64 - 1}
    readings = decode(first, sparkplug(0, value, odd_name), "spBv1.0/g/NBIRTH/n").readings
    with site.database.engine.begin() as connection:
        intake.remember(connection, site.stored.id, "names", first.names())
        second = Decoder(plant, intake.recall(connection, site.stored.id)["names"])
        readings += decode(second, sparkplug(1, {"alias": 1, "is_null": True}), "spBv1.0/g/NDATA/n").readings
        readings += decode(second, sparkplug(0), "spBv1.0/g/NDEATH/n", arrived=NOON).readings
        written = writing.write(connection, [(site.stored, readings)])
    assert (written.stored, written.conflicts) == (3, 0)
