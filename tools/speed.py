"""Print the speed tables from a saved benchmark run: python -m tools.speed [RUN.json]

Without an argument, the latest run under .benchmarks is used.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hrcore._methods import METHODS
from tools.accuracy import markdown_table

SHORT_MINUTES, LONG_MINUTES, PUSHES = 20, 200, 3000
GLRT_WINDOWS, WHOLE_GLRT_WINDOWS = 16, 397

# What is compared, and the benchmarks whose times are divided.
RATIOS = (
    ("`detect_beats` against sleepecg's C back end, mitdb", "mitdb[sleepecg]", "mitdb[hrcore]"),
    ("PPG `auto` against BeliefPPG", "beliefppg", "auto[False]"),
    ("PPG `auto` against NeuroKit2", "neurokit2", "auto[False]"),
    ("PPG `auto` against HeartPy", "heartpy", "auto[False]"),
    *(
        (
            f"`{method}` search against the literal loops, {signal}",
            f"literal_loops[{signal}]",
            f"search[{signal}-{method}]",
        )
        for signal in ("workout", "noise")
        for method in ("glrt", "glrt-reduced")
    ),
    *(
        (f"Two threads against one, {name}", f"threads[{name}-1]", f"threads[{name}-2]")
        for name in ("ecg-auto", "ecg-glrt", "ppg-auto")
    ),
)


def tables(run: dict[str, Any]) -> Iterator[str]:
    results = {result["name"].removeprefix("test_"): result for result in run["benchmarks"]}
    # Other work on the machine only ever adds time, so the best round is the truest.
    best_s = {name: result["stats"]["min"] for name, result in results.items()}

    def ratio(slow: str, fast: str, scale: float = 1) -> str:
        if slow not in best_s or fast not in best_s:
            return "not run"
        times = scale * best_s[slow] / best_s[fast]
        return f"{times:.0f}" if times >= 100 else f"{times:.3g}"

    rows = [[label, ratio(slow, fast)] for label, slow, fast in RATIOS]
    for method in ("glrt", "glrt-reduced"):
        whole = f"whole_method[{method}-False]"
        times = ratio("literal_loops[workout]", whole, WHOLE_GLRT_WINDOWS / GLRT_WINDOWS)
        rows.append([f"`{method}` with its filter and decision, against the bare loops", times])
    rows.append(
        ["`import numpy` against `import hrcore`", ratio("import[hrcore]", "import[numpy]")]
    )
    yield markdown_table("Ratios", ["", "Times faster"], rows)

    rows = []
    for row in METHODS:
        for fixed in ("", "-fixed")[: 1 + row.fixed_point]:
            name = f"{row.kind}-{row.name}{fixed}"
            short, long = (f"batch[{name}-{minutes}]" for minutes in (SHORT_MINUTES, LONG_MINUTES))
            if long not in results:
                continue
            more = {
                key: value - results[short]["extra_info"][key]
                for key, value in results[long]["extra_info"].items()
            }
            rows.append(
                [
                    f"{row.kind.upper()} `{row.name}`{', fixed point' if fixed else ''}",
                    f"{1e6 * best_s[long] / (60 * LONG_MINUTES):.1f}",
                    f"{1e6 * best_s[f'pushes[{name}]'] / PUSHES:.1f}",
                    ratio(long, short, LONG_MINUTES / SHORT_MINUTES),
                    f"{more['peak_bytes'] / more['windows']:.0f}",
                ]
            )
    header = [
        "Method",
        "µs a second of signal",
        "µs a 0.1 s push",
        "Ten times as long",
        "Bytes a window",
    ]
    yield markdown_table("Every method", header, rows)


def main() -> None:
    saved = sorted(Path(".benchmarks").glob("*/*.json"), key=lambda path: path.stat().st_mtime)
    paths = [Path(name) for name in sys.argv[1:]] or saved
    if not paths:
        sys.exit(
            "no saved run; first: pytest tests/benchmarks --benchmark-enable --benchmark-autosave"
        )
    print(*tables(json.loads(paths[-1].read_bytes())), sep="\n")


if __name__ == "__main__":
    main()
