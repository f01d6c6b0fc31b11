"""The outcome of `tune` as text, CSV, JSON and a plot."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from motlab.evaluation.scoring import MOTCHALLENGE
from motlab.evaluation.tuning import RANKINGS, Setting, TriedSetting, varied
from motlab.files import replacing
from motlab.report.evaluation_tables import ASSIGNMENT, spell
from motlab.report.tables import aligned, csv_text
from motlab.trackers.settings import AUTO

if TYPE_CHECKING:
    from matplotlib.axes import Axes

JSON_VERSION = 1
SHOWN = 10
COLUMNS = ("Cost", *ASSIGNMENT, "MOTA", "HOTA", "IDSW")
TRACK_CURVES = dict(zip(COLUMNS, ("black", "C2", "C1", "C4", "C0", "C3"), strict=False))
RATIO_CURVES = {"MOTA": "C9", "HOTA": "C6", "IDF1": "C8"}
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def flags(tracker: str, setting: Setting) -> str:
    """What to give `track` for this setting."""
    pairs = (f"--set {name}={_text(value)}" for name, value in setting.items())
    return " ".join([f"--tracker {tracker}", *pairs])


def as_text(tracker: str, ranked: list[TriedSetting], by: str) -> str:
    names = varied([trial.setting for trial in ranked])
    rows = [
        [_text(trial.setting[name]) for name in names]
        + [spell(name, trial.figures[name], MOTCHALLENGE) for name in COLUMNS]
        for trial in ranked[:SHOWN]
    ]
    return (
        f"The best {len(rows)} of {len(ranked)} settings, by {RANKINGS[by]}\n"
        f"{aligned([[*names, *COLUMNS], *rows], labels=0)}\n\n"
        f"Give `track` the best with: {flags(tracker, ranked[0].setting)}"
    )


def as_csv(ranked: list[TriedSetting]) -> str:
    names = dict.fromkeys(name for trial in ranked for name in trial.figures)
    rows = [[*trial.setting.values(), *map(trial.figures.get, names)] for trial in ranked]
    return csv_text([[*ranked[0].setting, *names], *rows])


def as_json(tracker: str, ranked: list[TriedSetting], by: str) -> dict[str, Any]:
    trials = [{"parameters": trial.setting} | trial.figures for trial in ranked]
    about = {"version": JSON_VERSION, "tracker": tracker, "rank": by}
    return about | {"best": trials[0], "trials": trials}


def save_plot(path: Path, ranked: list[TriedSetting], by: str) -> None:
    """A column for each parameter, with the others at their best, and one for the whole grid."""
    from matplotlib.figure import Figure

    names = varied([trial.setting for trial in ranked])
    figure = Figure(figsize=(max(3.6 * (len(names) + 1), 9), 6.8), layout="constrained")
    *columns, last = figure.subplots(2, len(names) + 1, squeeze=False).T
    for name, (upper, lower) in zip(names, columns, strict=True):
        _plot_parameter(upper, ranked, name, TRACK_CURVES, "tracks")
        _plot_parameter(lower, ranked, name, RATIO_CURVES, "fraction")
    _plot_grid(last[0], ranked, "Missed", "False", "tracks")
    _plot_grid(last[1], ranked, "FN", "FP", "boxes")
    legend = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=6, frameon=False)
    figure.suptitle(f"Each parameter, with the others at their best by {RANKINGS[by]}")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=110)


def _plot_parameter(
    panel: "Axes", ranked: list[TriedSetting], name: str, curves: dict[str, str], unit: str
) -> None:
    best = ranked[0]
    line = [trial for trial in ranked if trial.setting | {name: best.setting[name]} == best.setting]
    line.sort(key=lambda trial: (trial.setting[name] is not None, trial.setting[name]))
    for curve, colour in curves.items():
        panel.plot([trial.figures[curve] for trial in line], "o-", color=colour, label=curve)
    panel.axvline(line.index(best), color="0.8", zorder=0)
    ticks = range(0, len(line), len(line) // 8 + 1)
    panel.set_xticks(ticks, [_text(line[i].setting[name]) for i in ticks], parse_math=False)
    panel.set(xlabel=name, ylabel=unit)


def _plot_grid(
    panel: "Axes", ranked: list[TriedSetting], missed: str, false: str, unit: str
) -> None:
    xs, ys = ([trial.figures[name] for trial in ranked] for name in (missed, false))
    panel.scatter(xs, ys, color="0.5", alpha=0.5, label="all settings")
    panel.scatter(xs[0], ys[0], 160, color="crimson", marker="*", label="best")
    panel.locator_params(integer=True, nbins=5)
    panel.set(xlabel=f"missed {unit}", ylabel=f"false {unit}")


def _text(value: object) -> str:
    return AUTO if value is None else str(value)
