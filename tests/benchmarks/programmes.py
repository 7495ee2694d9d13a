"""Pools with what a programme knows of its people, and the frames that it has."""

import datetime
import random

import kxcore as kx

CENTRES = "north", "south", "east", "west"
COUNTRIES = "AT", "CZ", "IL", "IT", "PT"
FIRST_DAY = datetime.date(2027, 3, 1)


def day(number):
    return FIRST_DAY + datetime.timedelta(number)


def located(pool, seed, days=20):
    """Each club has a centre and a country. One person in six comes late, and one leaves early."""
    rng, people = random.Random(seed), {"donors": {}, "patients": {}}
    for club in pool.clubs:
        home = {"centre": rng.choice(CENTRES), "country": rng.choice(COUNTRIES)}
        for role, names in ("donors", club.donors), ("patients", club.patients):
            for name in names:
                limit = rng.choice(["available_from", "available_until", *[None] * 4])
                away = {limit: str(day(rng.randrange(days)))} if limit else {}
                people[role][name] = home | away
    return kx.Pool(pool.clubs, pool.edges, people)


def calendar(seed, days=20):
    """A centre has two to four theatres, or on one day in five none."""
    rng = random.Random(seed)
    return [
        kx.Frame(
            str(t),
            after=[str(t - 1)] * (t > 0),
            date=day(t),
            theatres={centre: rng.randint(2, 4) for centre in CENTRES if rng.random() < 0.8},
        )
        for t in range(days)
    ]


def rooms(rate):
    """Three rooms on each of five days."""
    return [
        kx.Frame(f"{t}{room}", 3, [f"{t - 1}{other}" for other in "abc" if t], round(rate**t, 4))
        for t in range(5)
        for room in "abc"
    ]


def loose_order(seed):
    rng = random.Random(seed)
    return [
        kx.Frame(str(t), rng.choice([2, 3, 4]), [str(s) for s in range(t) if rng.random() < 0.3])
        for t in range(12)
    ]


def at_centres(pool, seed, centres, days):
    """Each club is at one of many centres, in one of five countries. One in five comes late."""
    rng, clubs = random.Random(seed), {}
    for club in pool.clubs:
        centre = rng.randrange(centres)
        clubs[club.id] = {"centre": f"h{centre}", "country": COUNTRIES[centre % len(COUNTRIES)]}
        if rng.random() < 0.2:
            clubs[club.id]["available_from"] = str(day(rng.randrange(days // 2)))
    return kx.Pool(pool.clubs, pool.edges, {**pool.attributes, "clubs": clubs})


def weekly(seed, centres, days, theatres):
    """Monday to Friday. On each weekday, a centre always has the same one of these `theatres`."""
    rng, frames = random.Random(seed), []
    rota = {(w, f"h{c}"): rng.choice(theatres) for w in range(5) for c in range(centres)}
    for date in map(day, range(days)):
        if today := {name: n for (weekday, name), n in rota.items() if weekday == date.weekday()}:
            after = [frame.id for frame in frames[-1:]]
            frames.append(kx.Frame(str(date), after=after, date=date, theatres=today))
    return frames
