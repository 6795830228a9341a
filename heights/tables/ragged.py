"""Fitting rows to the header. A row with too few or too many cells may be shifted, so it is marked."""

from collections import Counter
from itertools import islice

from heights.tables.headers import read_header
from heights.tables.rows import Row, Rows, is_value
from heights.tables.spilling import spilled_rows
from heights.tables.wording import counted

# The mark is a column, so that it follows its row through sorting, joining and saving.
RAGGED_COLUMN = "ragged_row"


def fit_rows(header: Row, data: Rows) -> tuple[Row, dict[int, str]]:
    """Give every row the header's width, in place. Returns the header, and the fault of each ragged row."""
    header = _without_trailing_separators(header, data.cells)
    width = len(header)
    faults = dict(spilled_rows(header, data.cells)) if data.separator == "," else {}
    odd = [i for i, row in enumerate(data.cells) if len(row) != width]
    if not odd:
        return header, faults

    fitting = (row for i, row in enumerate(data.cells) if len(row) == width and i not in faults)
    regular = list(islice(fitting, 1000))
    is_remark = [
        not read_header(name).is_measure
        and 2 * sum(is_value(row[j]) for row in regular) < max(len(regular), 1)
        for j, name in enumerate(header)
    ]
    always_ends_filled = bool(regular) and all(row[-1].strip() for row in regular)
    for i in odd:
        row = data.cells[i]
        extra = row[width:]
        if not extra:
            harmless = all(is_remark[len(row) :])
        elif data.spaced:
            # A remark of several words. Had a name's space shifted the row, a number would come first.
            harmless = is_remark[-1] and not is_value(row[width - 1])
            if harmless:
                row[width - 1] = " ".join(row[width - 1 :])
        else:
            harmless = always_ends_filled and not "".join(extra).strip()
        if not harmless:
            faults[i] = f"{counted(len(row), 'cell')} for {width} columns"
            if "".join(extra).strip():
                faults[i] += f", with this left over: {(data.separator or ' ').join(extra)}"
        data.cells[i] = row[:width] + [""] * (width - len(row))
    return header, faults


def _without_trailing_separators(header: Row, rows: list[Row]) -> Row:
    width = max((j + 1 for j, name in enumerate(header) if name), default=0)
    for j in range(width, len(header)):
        if any(len(row) == len(header) and row[j].strip() for row in rows):
            width = j + 1
    # Only as many as most rows have: one more may be an empty last cell that a shift pushed out.
    spare = Counter(map(len, rows)).most_common(1)[0][0] - width
    if spare > 0:
        for row in rows:
            for _ in range(spare):
                if not row[-1].strip():
                    row.pop()
    return header[:width]
