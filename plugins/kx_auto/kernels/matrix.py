"""Products of the rows with prices and with columns.

An *entry* of a row puts a coefficient on one item in every slot of a group. `covers[group, slot]`
says which slots those are.
"""

from kx_auto.arrays import Floats, Ints, Numbers


def charge(
    first: Ints,
    item: Ints,
    group: Ints,
    coefficient: Numbers,
    covers: Ints,
    price: Numbers,
    gain: Numbers,
) -> None:
    """Take from each `gain[slot, item]` what the rows charge. Row r's entries start at first[r]."""
    for row in range(len(price)):
        start = first[row]
        while start < first[row + 1] and price[row] != 0:
            end = start + 1
            while end < first[row + 1] and group[end] == group[start]:
                end += 1
            for slot in range(covers.shape[1]):
                if covers[group[start], slot]:
                    for k in range(start, end):
                        gain[slot, item[k]] = gain[slot, item[k]] - price[row] * coefficient[k]
            start = end


def multiply(
    first_entry: Ints,
    row: Ints,
    group: Ints,
    coefficient: Floats,
    covers: Ints,
    first_cell: Ints,
    slot: Ints,
    item: Ints,
    place: Ints,
    first_out: Ints,
    row_out: Ints,
    entry_out: Floats,
) -> None:
    """Write the columns' coefficients, column by column. Item i's entries start at first_entry[i].

    `place` has a -1 for each row, and is scratch space.
    """
    count = 0
    for column in range(len(first_cell) - 1):
        start = count
        for cell in range(first_cell[column], first_cell[column + 1]):
            for k in range(first_entry[item[cell]], first_entry[item[cell] + 1]):
                if covers[group[k], slot[cell]]:
                    if place[row[k]] < 0:
                        place[row[k]] = count
                        row_out[count], entry_out[count] = row[k], 0.0
                        count += 1
                    entry_out[place[row[k]]] += coefficient[k]
        end, count = count, start
        for k in range(start, end):
            place[row_out[k]] = -1
            if entry_out[k] != 0:
                row_out[count], entry_out[count] = row_out[k], entry_out[k]
                count += 1
        first_out[column + 1] = count
