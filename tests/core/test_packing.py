import random

from routegap.core.feasibility.packing import fewest_bins, search_packing


def fits_by_trial(sizes, rooms):
    if not sizes:
        return True
    return any(
        fits_by_trial(sizes[1:], (*rooms[:place], room - sizes[0], *rooms[place + 1 :]))
        for place, room in enumerate(rooms)
        if room >= sizes[0] and room not in rooms[:place]
    )


def test_the_search_and_the_bound_agree_with_trying_everything():
    dice = random.Random(0)
    for _ in range(1500):
        capacity = dice.randint(8, 40)
        largest = dice.choice([capacity, capacity // 2])
        sizes = [dice.randint(largest // 3 * dice.randint(0, 1), largest) for _ in range(10)]
        bins = max(1, -(-sum(sizes) // capacity)) + (dice.random() < 0.2)
        possible = fits_by_trial(sorted(sizes, reverse=True), (capacity,) * bins)
        groups, impossible = search_packing(sizes, capacity, bins, steps=100_000)
        assert impossible is not possible
        if possible:
            assert fewest_bins(sizes, capacity) <= len(groups) <= bins
            assert sorted(item for group in groups for item in group) == list(range(10))
            assert max(sum(sizes[item] for item in group) for group in groups) <= capacity


def test_a_search_that_gives_up_proves_nothing():
    sizes = [5, 4, 4, 3, 2, 2]  # The greedy packing needs three bins.
    assert search_packing(sizes, 10, 2, steps=1) == (None, False)
    assert len(search_packing(sizes, 10, 2, steps=1000).groups) == 2
