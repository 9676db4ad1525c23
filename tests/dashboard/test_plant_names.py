from dashboard.navigation import distinct_names


def test_plants_of_one_name_are_told_apart_by_their_ids():
    names = {"east": "Works", "west": "Works", "north": "Harbour"}
    assert distinct_names(names) == {"east": "Works (east)", "west": "Works (west)", "north": "Harbour"}
