"""One clean table, dressed as planners and ERP systems do: the result is the clean one, or a question."""

import csv
import io
import random

import pytest

from migsched.model.limits import Limits
from migsched.sheets.importing import import_request, preview
from migsched.sheets.upload import File, Upload
from tests.seeds import ALL_SEEDS
from tests.sheets.uploads import from_workbook, times_of, workbook

# id, machines, assembly, quantity, total, work center, time; the last language is one that the importer does not know.
LANGUAGES = [
    ("Order no.", ["paint", "press", "weld"], "Assembly", "Qty", "Total", "Work center", "Duration"),
    ("Auftrag", ["Lackieren", "Presse", "Schweißen"], "Montage", "Menge", "Summe", "Arbeitsplatz", "Dauer"),
    ("OF", ["Peinture", "Presse", "Soudure"], "Assemblage", "Quantité", "Total général", "Poste de charge", "Durée"),
    ("Orden", ["Pintura", "Prensa", "Soldadura"], "Montaje", "Cantidad", "Suma", "Centro de trabajo", "Tiempo"),
    ("Ordine", ["Verniciatura", "Pressa", "Saldatura"], "Montaggio", "Quantità", "Totale", "Macchina", "Durata"),
    ("订单号", ["喷漆", "冲压", "焊接"], "装配", "数量", "合计", "工作中心", "加工时间"),
    ("注文番号", ["塗装", "プレス", "溶接"], "組立", "数量", "合計", "設備", "所要時間"),
    ("job", ["Maalaus", "Puristin", "Hitsaus"], "assembly", "Qty", "Yhteensä", "machine", "time"),
]
OTHER_NUMBERS = {
    "Material": lambda draw, _: draw.randrange(100_000, 999_999),
    "Tuote": lambda draw, _: draw.randrange(100_000, 999_999),
    "Päivä": lambda draw, _: 20270100 + draw.randint(1, 28),
    "Pos": lambda _, row: 10 * row + 10,
    "Breite": lambda draw, _: draw.randint(20, 90),
    "Unit price": lambda draw, _: draw.randint(200, 900) / 10,
    "Massa (kg)": lambda draw, _: draw.randint(20, 90),
}


def dressed(seed):
    draw = random.Random(seed)
    name, machines, assembly, quantity, total, center, duration = draw.choice(LANGUAGES)
    counts = [draw.choice([1, 2, 5, 10]) for _ in range(draw.randint(3, 9))]
    clean = {f"A{row}": [3 * count * draw.randint(1, 20) for _ in range(4)] for row, count in enumerate(counts)}
    clean["A1"][draw.randrange(3)] = draw.choice([None, 30])
    is_per_piece, is_hours, is_long = (draw.random() < 0.3 for _ in range(3))
    stated_in = draw.choice(["header", "title", "column"]) if is_hours else None
    suffix = f" ({'h' if is_hours else 'min'}/pc)" if is_per_piece else " (h)" * (stated_in == "header")

    def written(time, count):
        return (
            draw.choice(["-", "n/a"])
            if time is None
            else time / (count if is_per_piece else 1) / (60 if is_hours else 1)
        )

    rows = [
        [job, *(written(time, count) for time in times)]
        for (job, times), count in zip(clean.items(), counts, strict=True)
    ]
    header, extra = [name, *(one + suffix for one in (*machines, assembly))], {quantity: counts} if is_per_piece else {}
    for other in draw.sample(list(OTHER_NUMBERS), draw.randint(0, 3)):
        extra[other] = [OTHER_NUMBERS[other](draw, row) for row in range(len(rows))]
    if stated_in == "column":
        extra["Unit"] = ["H"] * len(rows)
    if is_long:
        header = [name, center, duration + suffix, *extra]
        rows = [
            [row[0], place, time, *(cells[number] for cells in extra.values())]
            for number, row in enumerate(rows)
            for place, time in zip((*machines, assembly), row[1:], strict=True)
        ]
        timed = [2]
    else:
        if draw.random() < 0.3:
            extra[draw.choice([total, "Kaikki"])] = [
                sum(time for time in row[1:] if not isinstance(time, str)) for row in rows
            ]
        if draw.random() < 0.2:
            extra["Lavat"] = [draw.randint(1, 40) for _ in rows] if machines[0] != "Maalaus" else ["x"] * len(rows)
        header, timed = header + list(extra), [1, 2, 3, 4]
        rows = [[*row, *(cells[number] for cells in extra.values())] for number, row in enumerate(rows)]

    def total_of(part, label):
        sums = {at: sum(row[at] for row in part if not isinstance(row[at], str)) for at in timed}
        return [label, *(sums.get(at, "") for at in range(1, len(header)))]

    label = draw.choice([total, total, ""])
    rows = draw.choice(
        [
            rows,
            [*rows, total_of(rows, label)],
            [total_of(rows, label), *rows],
            [*rows[:2], total_of(rows[:2], f"{total} north"), *rows[2:], total_of(rows, total), ["Printed on Monday"]],
        ]
    )
    rows = [["Week 2, times in hours" if stated_in == "title" else "Week 2"]] * (
        stated_in == "title" or draw.random() < 0.3
    ) + [header, *rows]
    if draw.random() < 0.3:
        return clean, machines, workbook(Plan=rows)
    text, is_european = io.StringIO(), draw.random() < 0.5
    cells = [
        [f"{cell:.9g}".replace(".", "," if is_european else ".") if isinstance(cell, float) else cell for cell in row]
        for row in rows
    ]
    csv.writer(text, delimiter=";" if is_european else ",").writerows(cells)
    return clean, machines, text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"]))


def outcome(seed):
    clean, machines, content = dressed(seed)
    upload = Upload([File("files", "plan", content)], {"factories": "2"})
    seen = preview(upload, Limits())
    if not seen["importable"]:
        assert seen["questions"], (seed, seen["errors"])
        return "asked"
    request = import_request(upload, Limits())
    assert (request["problem"]["machines"], times_of(request)) == (machines, clean), seed
    return "read"


@pytest.mark.parametrize("first", range(0, 600 if ALL_SEEDS else 150, 150))
def test_the_clean_result_or_a_question(first):
    outcomes = [outcome(seed) for seed in range(first, first + 150)]
    assert outcomes.count("read") > 0.75 * len(outcomes)


# order, item, quantity, operation, work center, setup, time per piece, wait, machines; and a word for each tab.
ROUTED_LANGUAGES = [
    "Order no.,Item,Qty,Op,Work center,Setup time,Run time per piece,Wait time,Machines,Orders,Routings,Resources",
    "WorkOrderID,ProductID,OrderQty,OprSeq,Resource,Set-up,Cycle time,Move time,No. of machines,WO,RTG,WC",
    "Auftrag,Material,Menge,Vorgang,Arbeitsplatz,Rüstzeit,Stückzeit,Liegezeit,Anzahl,Aufträge,Arbeitspläne,Maschinen",
    "OF,Article,Quantité,Opération,Poste de charge,Réglage,Temps unitaire,Attente,Nombre,OF,Gammes,Postes",
    "Orden,Producto,Cantidad,Operación,Máquina,Preparación,Tiempo por pieza,Espera,Cantidad,Pedidos,Rutas,Recursos",
    "订单号,物料,数量,工序号,工作中心,换模时间,单件工时,等待时间,台数,订单,工艺路线,设备",
]


def dressed_plant(seed):
    """By order, each operation's machine, setup, time and wait; the machines' units; and a workbook that says so."""
    draw = random.Random(seed)
    order, item, quantity, step, center, setup, time, wait, count, *names = draw.choice(ROUTED_LANGUAGES).split(",")
    machines = draw.choice(
        [["saw", "mill", "weld", "paint"], ["100", "200", "300", "400"], ["K-1", "K-2", "L-1", "L-9"]]
    )
    units = {machine: draw.randint(1, 3) for machine in machines}
    items = [[f"P-{n}", 700 + n, n + 1][seed % 3] for n in range(draw.randint(2, 5))]
    routes = {
        one: [
            (machine, 6 * draw.randint(0, 5), 3 * draw.randint(1, 9), draw.choice([0, 0, 60]))
            for machine in draw.sample(machines, draw.randint(2, 4))
        ]
        for one in items
    }
    orders = {
        f"A{n}" if seed % 2 else n + 1: (draw.choice(items), draw.randint(2, 40)) for n in range(draw.randint(2, 8))
    }
    size, suffix = draw.choice([(1, ""), (1, " (min)"), (60, " (h)")])
    is_by_order = draw.random() < 0.3
    lines = [
        [key, 10 * number + 10, machine, *(one / size for one in times), 25.5]
        for key, route in ({name: routes[one] for name, (one, _) in orders.items()} if is_by_order else routes).items()
        for number, (machine, *times) in enumerate(route)
    ]
    tables = [
        [[order, item, quantity, "Customer"], *([name, *one, "C-1"] for name, one in orders.items())],
        [
            [order if is_by_order else item, step, center, *(one + suffix for one in (setup, time, wait)), "Cost"],
            *draw.sample(lines, len(lines)),
        ],
        [[center, count], *map(list, units.items())],
        [[item, "On hand", "Unit price"], *([one, draw.randint(0, 99), 9.5] for one in items)],
        [["Customer", "City"], ["C-1", "Leeds"]],
    ]
    for table in tables:
        columns = draw.sample(range(len(table[0])), len(table[0]))
        table[:] = [["Export of Monday"]] * (draw.random() < 0.3) + [[row[at] for at in columns] for row in table]
    names = draw.choice([[*names, "Stock", "Customers"], [f"Sheet{number}" for number in range(5)]])
    clean = {
        str(name): [(machine, setup, time * pieces, wait) for machine, setup, time, wait in routes[one]]
        for name, (one, pieces) in orders.items()
    }
    return clean, units, workbook(**dict(draw.sample(list(zip(names, tables, strict=True)), 5)))


@pytest.mark.parametrize("first", range(0, 600 if ALL_SEEDS else 60, 60))
def test_a_plant_on_several_tabs_gives_the_clean_result(first):
    for seed in range(first, first + 60):
        clean, units, content = dressed_plant(seed)
        problem = from_workbook(content, factories="1")["problem"]
        read = {
            job["id"]: [
                (one["machine"], one.get("setup", 0), one["per_piece"] * job["quantity"], one.get("wait", 0))
                for one in job.get("operations") or problem["products"][job["product"]]["operations"]
            ]
            for job in problem["jobs"]
        }
        counts = {name: machine["units"] for name, machine in problem["factories"][0]["machines"].items()}
        assert (read, counts) == (clean, {name: units[name] for name in problem["machines"]}), seed
