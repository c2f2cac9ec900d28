"""This module loads public instances with known values as requests. The files are not part of this project.

`goals FOLDER...` and `routes FOLDER...` take folders of gzipped requests, NAME.json.gz, each with a values.csv of
name and value. `python -m benchmarks.convert FORMAT OUT_FOLDER FILE...` makes the requests from the original files, and
convert.py says where those and their values are published. docs/benchmarks.md measures these instances, which are
listed by FORMAT and also served in tuning:

    wt_sds            1, 6, 11, 18, and every fifth from 43 to 118
    parallel_wt       wt50 on 4 machines: 1, 31, 81; on 10 machines: 6, 36, 66, 96
    customer_orders   151, 181, 271 and 301 of both testbeds, t1 and t2
    vallada           I_50_10_S_1-49_1, I_50_10_S_1-124_1, I_50_20_S_1-99_1,
                      I_100_10_S_1-9_1, I_100_10_S_1-99_1, I_150_10_S_1-49_1
    fjs               mk06, mk10, mk15, dpp02a, dpp07a, dpp16a, la24 of edata, la38 of rdata, behnke46, behnke56
    hfsp              5, 121, 215, 430
    dpfsp             57, 124, 207, 258
    sdst_pfsp         22, 161, 272, 408
    tt_pfsp           1, 3, 6, 11

These instances are held out, and served in no tuning:

    wt_sds            3, 9, 16, 49, 55, 61, 67, 79, 85, 91, 97, 109, 115
    parallel_wt       wt50 on 4 machines: 16, 46, 96; on 10 machines: 16, 46, 81, 111
    customer_orders   161 and 321 of t1, and 191 of t2
    vallada           I_50_10_S_1-99_1, I_50_15_S_1-49_1, I_100_10_S_1-49_1, I_100_10_S_1-124_1

`structured --data FOLDER` needs no converter. It takes these subfolders, each with an optima.csv of the columns in
brackets:

    drinks_line/          changeover_matrix.csv                  (total_changeover, products)
    atsp/                 TSPLIB's INSTANCE.atsp                 (instance, tour_length)
    identical_machines/   files of machines, jobs and times      (instance, makespan)
"""

import csv
import gzip
import json
from pathlib import Path

import numpy as np

from benchmarks.running import Request, Trial


def public_groups(folder: Path) -> dict[str, list[Trial]]:
    """Returns the trials of the three sets that `structured` runs, by set. A set without a subfolder has none."""
    drinks, atsp, identical = folder / "drinks_line", folder / "atsp", folder / "identical_machines"
    matrix = drinks / "changeover_matrix.csv"
    return {
        "drinks line": [
            Trial(drinks_line, (matrix, row["products"].split()), optimum=float(row["total_changeover"]))
            for row in _optima(drinks)
        ],
        "TSPLIB": [
            Trial(tsplib, (atsp / f"{row['instance']}.atsp",), optimum=float(row["tour_length"]))
            for row in _optima(atsp)
        ],
        "identical machines": [
            Trial(identical_machines, (identical / row["instance"],), optimum=float(row["makespan"]))
            for row in _optima(identical)
        ],
    }


def request_set(folder: Path) -> list[tuple[Trial, float]]:
    """Returns a trial for each row of the folder's values.csv, with the known value of its first level.

    The trial is not told that value, since a search that stopped there would cut its bound short.
    """
    with (folder / "values.csv").open() as file:
        return [
            (Trial(_unzipped, (folder / f"{row['name']}.json.gz",)), float(row["value"]))
            for row in csv.DictReader(file)
        ]


def _unzipped(path: Path) -> Request:
    """Reads a request from a file of gzipped JSON."""
    request: Request = json.loads(gzip.decompress(path.read_bytes()))
    return request


def drinks_line(matrix: Path, products: list[str]) -> Request:
    """Returns the request to order these products on one machine, with the bottling line's changeovers."""
    with matrix.open() as file:
        header, *rows = csv.reader(file)
    return _one_machine(products, {"families": header[1:], "times": [[int(cell) for cell in row[1:]] for row in rows]})


def tsplib(path: Path) -> Request:
    """Returns an asymmetric TSPLIB instance as a request for one machine, whose makespan is the tour's length.

    City 0 is both the machine's first state and a last job, which a huge setup keeps from coming earlier.
    """
    cells = np.array(path.read_text().split("EDGE_WEIGHT_SECTION")[1].replace("EOF", "").split(), np.int64)
    times = cells.reshape(round(len(cells) ** 0.5), -1)
    initial = times[0].tolist()
    times[0] = initial[0] = 10**6
    return _one_machine([str(city) for city in range(len(times))], {"initial": initial, "times": times})


def identical_machines(path: Path) -> Request:
    """Reads the numbers of machines and of jobs and then the times, and makes each machine a factory."""
    machines, _, *times = map(int, path.read_text().split())
    jobs = [{"id": number, "processing": [time], "assembly": 0} for number, time in enumerate(times)]
    return {"problem": {"factories": machines, "jobs": jobs}}


def _one_machine(names: list[str], table: Request) -> Request:
    """Returns a request for one machine whose jobs take no time, so that only the table's setups count."""
    jobs = [{"id": name, "processing": [0], "assembly": 0} for name in names]
    return {"problem": {"factories": 1, "jobs": jobs, "setups": [table]}}


def _optima(folder: Path) -> list[dict[str, str]]:
    """Returns the rows of the folder's optima.csv, or none if there is no such folder."""
    if not folder.is_dir():
        return []
    with (folder / "optima.csv").open() as file:
        return list(csv.DictReader(file))
