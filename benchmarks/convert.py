"""This command converts public instances from their original files to the requests that `goals` and `routes` run.

    python -m benchmarks.convert wt_sds sets/wtsds wt_sds_*.instance
    python -m benchmarks.convert parallel_wt sets/parallel_wt wt50.txt --machines 4 10
    python -m benchmarks.goals sets/wtsds sets/parallel_wt

Each instance becomes NAME.json.gz, where NAME is its file's name without the ending unless the list below gives
another. Before a run, add a values.csv with the columns name and value to the folder. It holds the known values, and
only the instances in it are run. public_data.py names the instances that docs/benchmarks.md measures.

Neither the files nor the values are part of this project. `goals` runs these formats:

    wt_sds           Cicirello's files are in wtsds/ of github.com/cicirello/scheduling-benchmarks. Tanaka and Araki's
                     optima are in data/data_single_twt_setup_times.csv of github.com/fontanf/parallelschedulingsolver.
    parallel_wt      OR-Library's wt40.txt, wt50.txt and wt100.txt are mirrored in wt/ of Cicirello's repository. The
                     optima of Pessoa et al. are in P_wjTj/ of github.com/artalvpes/VRPSolverDemos. The first
                     instance of wt50.txt on 4 machines is named wt50-4m-1.
    customer_orders  Framinan and Perez-Gonzalez's files, such as t1_0151, and Ma's values are in
                     github.com/hma19/customer-order-scheduling-LDR.
    vallada          Vallada and Ruiz's files are in soa.iti.es/files/RSDST.7z. They are also in
                     github.com/Baumgratz/math-heuristic_to_upmsp, with the best solutions of Figueiroa and others.

`routes` runs these, whose requests have a limit of 10 s:

    fjs              Flexible job shops come as .fjs files, or as the .txt of github.com/SchedulingLab/fjsp-instances.
                     The values are in flexible-jobshop/solutions/bks.json of github.com/ScheduleOpt/benchmarks.
    hfsp, dpfsp, sdst_pfsp, tt_pfsp
                     These flow shops are read as github.com/PyJobShop/Experiments reads them, and their values are
                     in its data/bks.csv and data/bks/Results_22_9_2021.xlsx. The files are in Hybridflowshop/,
                     Distributedflowshop/, Setupflowshop/ and Tardinessflowshop/ under data/ of
                     github.com/INFORMSJoC/2021.0326. The file 22.txt of sdst_pfsp is named SDST-PFSP-22, and so on.
"""

import argparse
import gzip
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.plants import public_formats
from benchmarks.plants.public_formats import BadFile
from benchmarks.running import Request
from migsched import InvalidRequest
from migsched.shop.task import read_task

# The formats with one instance to a file have a reader, and a prefix for their names.
_READERS = {
    "wt_sds": (public_formats.wt_sds, ""),
    "customer_orders": (public_formats.customer_orders, ""),
    "vallada": (public_formats.vallada, ""),
    "fjs": (public_formats.fjs, ""),
    "hfsp": (public_formats.hfsp, "HFSP-"),
    "dpfsp": (public_formats.dpfsp, "DPFSP-"),
    "sdst_pfsp": (public_formats.sdst_pfsp, "SDST-PFSP-"),
    "tt_pfsp": (public_formats.tt_pfsp, "TT-PFSP-"),
}


def convert(form: str, folder: Path, paths: Sequence[Path], machines: Sequence[int] = ()) -> list[str]:
    """Writes the files' requests and returns their names. If any file is bad, it raises BadFile and writes nothing."""
    packed: dict[str, bytes] = {}
    for path in paths:
        try:
            for name, request in _named_requests(form, path, machines):
                if name in packed:
                    raise BadFile(f"an earlier file also gives the name {name}, so rename one of them")
                read_task(request)
                packed[name] = gzip.compress(json.dumps(request).encode(), mtime=0)
        except (BadFile, InvalidRequest) as error:
            raise BadFile(f"{path}: {error}") from error
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in packed.items():
        (folder / f"{name}.json.gz").write_bytes(content)
    return list(packed)


def _named_requests(form: str, path: Path, machines: Sequence[int]) -> Iterator[tuple[str, Request]]:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError as error:
        raise BadFile("it is not plain text; an archive must be unpacked first") from error
    if form in _READERS:
        read, prefix = _READERS[form]
        yield prefix + path.stem, read(text)
        return
    size = re.fullmatch(r"wt([1-9][0-9]*)", path.stem)
    if not size:
        raise BadFile("only its name can give the number of jobs, so it must be named like wt50.txt")
    for count in dict.fromkeys(machines):
        for number, request in enumerate(public_formats.parallel_wt(text, int(size[1]), count), 1):
            yield f"{path.stem}-{count}m-{number}", request


def main(arguments: Sequence[str] | None = None) -> None:
    """Converts the files on the command line, or exits with the first bad file's name and the cause."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("format", choices=["parallel_wt", *_READERS], metavar="FORMAT", help="one of those above")
    parser.add_argument("folder", type=Path, metavar="OUT_FOLDER", help="where the requests go")
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="the original files")
    parser.add_argument("--machines", type=int, nargs="+", default=[], metavar="M", help="for parallel_wt")
    given = parser.parse_args(arguments)
    if bool(given.machines) != (given.format == "parallel_wt"):
        parser.error("parallel_wt needs --machines, and no other format takes it")
    if any(count < 1 for count in given.machines):
        parser.error("--machines must be at least 1")
    try:
        names = convert(given.format, given.folder, given.files, given.machines)
    except BadFile as error:
        raise SystemExit(str(error)) from error
    except OSError as error:
        raise SystemExit(f"{error.filename or given.folder}: {error.strerror}") from error
    print(f"Wrote {len(names)} to {given.folder}. List those to run in its values.csv, such as: {names[0]},VALUE")


if __name__ == "__main__":
    main()
