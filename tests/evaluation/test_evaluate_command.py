import csv
import json
import subprocess
import sys

import numpy as np
import pytest

from motlab.errors import InputError
from motlab.evaluation import evaluate_files
from motlab.report.tables import csv_text
from motlab.video import save_picture

HOSTILE = "<img src=x onerror=alert(1)>[b]"


def rows(ids, first=1):
    return "".join(f"{n},{name},40,30,20,25,1,-1,-1,-1\n" for n, name in enumerate(ids, first))


@pytest.fixture
def put(tmp_path, monkeypatch):
    """Writes files into a folder that begins with gt.txt, one object in four frames."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    write("gt.txt", rows("1111"))
    return write


@pytest.fixture
def scored(cli):
    return lambda *arguments: json.loads(cli("evaluate", *arguments, "--json").out)


def test_text_json_and_csv_agree(cli, put, scored):
    result = put("=a.txt", rows("778"))
    figures = scored("gt.txt", result)
    assert (figures["MOTA"], figures["IDSW"], figures["OverSegmented"]) == (0.5, 1, 1)
    text = cli("evaluate", "gt.txt", result, "--lists")
    assert "50.000  100.000   3   0   1     1" in text.out
    assert "over-segmented (100%): 1:7,8" in text.out
    assert "MOT15 ground truth" in text.err
    (row,) = csv.DictReader(cli("evaluate", "gt.txt", result, "--csv").out.splitlines())
    assert (row["tracker"], row["MOTA"]) == ("'=a", "0.5")


def test_a_benchmark_with_two_trackers(put, scored):
    put("train/A/gt/gt.txt", rows("1111"))
    put("train/B/gt/gt.txt", rows("1"))
    put("runs/old/data/A.txt", rows("7"))
    put("runs/old/data/B.txt", rows("7"))
    put("runs/new/A.txt", rows("7777"))
    assert scored("train", "runs/old")["MOTA"] == 2 / 5
    both = scored("train", "runs")
    assert {name: each["MOTA"] for name, each in both["trackers"].items()} == {"new": 1, "old": 0.4}
    assert "new: its figures leave out B: no result found" in both["notes"]
    assert scored("train", "runs/old/data/A.txt", "runs/old/data/B.txt")["MOTA"] == 2 / 5


def test_results_with_one_name_stay_apart(put, scored):
    found = scored("gt.txt", put("a/tracks.txt", rows("7")), put("b/tracks.txt", rows("77")))
    assert [each["TP"] for each in found["trackers"].values()] == [1, 2]


def test_an_empty_result_misses_everything(put, scored):
    figures = scored("gt.txt", put("none.txt", ""))
    assert (figures["FN"], figures["MOTA"], figures["HOTA"], figures["Missed"]) == (4, 0, 0, 1)
    assert scored("gt.txt", "none.txt", "--features")["Missed"] == 1
    assert scored("gt.txt", "none.txt", "--rules", "clear2008")["NoHypothesis"] == 4


@pytest.mark.parametrize(("first", "offset"), [(0, 1), (100, -99)])
def test_shifted_frames(cli, put, scored, first, offset):
    result = put("shifted.txt", rows("7777", first))
    assert f"give --frame-offset {offset} " in cli("evaluate", "gt.txt", result).err
    assert scored("gt.txt", result, "--frame-offset", offset)["MOTA"] == 1


def test_format_settles_both_files(cli, put, scored):
    both = put("six.csv", "1,1,10,10,50,80\n")
    assert "--gt-format xyxy" in cli("evaluate", both, both).err
    assert scored(both, both, "--format", "xyxy")["MOTP"] == 1
    assert scored(both, both, "--format", "xyxy", "--gt-format", "xywh")["MOTP"] == 0.7


def test_points_and_features(cli, put, scored):
    truth, result = put("truth.csv", "1,1,0,0,0\n"), put("points.csv", "1,7,0.3,0,0.4\n")
    euclidean = ["--rules", "clear2008", "--distance", "euclidean", "--threshold", 0.5]
    assert scored(truth, result, *euclidean)["MOTP"] == 0.5
    assert "the ground truth holds points" in cli("evaluate", truth, result).err
    features = put("features.csv", "1,7,45,35\n1,7,50,40\n")
    assert scored("gt.txt", features, "--features", "--min-features", 2)["Correct"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("gt.txt absent.txt", "absent.txt: no such file"),
        ("empty.txt gt.txt", "the ground truth is empty"),
        ("cars.txt gt.txt", "no row counts"),
        ("gt.txt gt.txt --report gt.txt", "ends in .html"),
        ("gt.txt gt.txt --video .", "add --report"),
        ("gt.txt gt.txt --threshold 0.3", "--rules clear2008"),
        ("gt.txt gt.txt --rules clear2008 --distance centres", "give --threshold"),
        ("gt.txt gt.txt --min-iou nan", "not a number"),
        ("gt.txt gt.txt --costs 1,2", "OS,OG,MD,FD"),
        ("gt.txt gt.txt --same-class", "class column"),
    ],
)
def test_wrong_usage(cli, put, arguments, message):
    put("empty.txt", "")
    put("cars.txt", "1,1,40,30,20,25,0,3,1\n")
    run = cli("evaluate", *arguments.split())
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


def test_spreadsheet_cells_stay_text():
    assert csv_text([["=1+1", " @a", "-x", -1.5, "a,b"]]) == "'=1+1,' @a,'-x,-1.5,\"a,b\"\r\n"


def test_report_in_a_browser(cli, put, page, tmp_path):
    for n in range(1, 5):
        save_picture(f"frames/{n}.png", np.full((100, 100, 3), 50 * n, np.uint8))
    results = put("poor.txt", rows([7, 7, HOSTILE])), put("good.txt", rows("7777"))
    assert cli("evaluate", "gt.txt", *results, "--report", "r.html", "--video", "frames").code == 0
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "r.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]

    titles = page.locator("details[open] .object i").evaluate_all("all => all.map(e => e.title)")
    assert titles == ["frames 1 to 2: id 7", f"frame 3: id {HOSTILE}", "frame 4: missed"]
    assert f"1 → 7, {HOSTILE}" in page.inner_text("details[open] .assignment")
    page.click(".object a")
    assert f"Id {HOSTILE} is a new track, begun in frame 3" in page.inner_text(".switch:target")
    greys = page.locator(".switch img").evaluate_all("""all => all.map(picture => {
        const context = new OffscreenCanvas(240, 240).getContext("2d");
        context.drawImage(picture, 0, 0);
        return context.getImageData(5, 230, 1, 1).data[0];
    })""")
    assert greys == pytest.approx([50, 100, 150, 200], abs=3)

    table = page.locator("table.sortable").first
    for order in (["poor", "good"], ["good", "poor"]):
        table.get_by_text("MOTA").click()
        assert table.locator("td:first-child").all_inner_texts() == order


def test_a_swap_is_explained(cli, put, tmp_path):
    def two(left, right, frame):
        return f"{frame},{left},40,30,20,25\n{frame},{right},90,30,20,25\n"

    truth, result = (
        put("t.txt", two(1, 2, 1) + two(1, 2, 3)),
        put("r.txt", two(7, 8, 1) + two(8, 7, 3)),
    )
    cli("evaluate", truth, result, "--report", "r.html")
    assert (
        "Id 7 followed it until frame 1, then nothing for 1 frame. "
        "Id 7 went on to object 2. Id 8 came over from object 2."
    ) in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("result", "flags", "shown"),
    [
        ("", "", "frames 1 to 4: missed"),
        ("1,7,45,35\n1,7,50,40\n", "--features", "1 → 7"),
        (rows("78"), "--rules clear2008 --distance centres --threshold 9", "Id 8 is a new track"),
    ],
)
def test_report_of_other_results(cli, put, tmp_path, result, flags, shown):
    cli("evaluate", "gt.txt", put("r.txt", result), "--report", "r.html", *flags.split())
    assert shown in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_function_gives_the_command_s_figures(put, scored):
    found = evaluate_files("gt.txt", put("r.txt", rows("778")), rules="clear2008", threshold=0.2)
    assert (found.figures()["MOTA"], found.warnings) == (0.5, [])
    printed = scored("gt.txt", "r.txt", "--rules", "clear2008", "--threshold", 0.2)
    assert found.figures().items() <= printed.items()
    with pytest.raises(InputError, match="--min-iou must lie between 0 and 1"):
        evaluate_files("gt.txt", "r.txt", min_iou=50)


def test_the_function_needs_no_torch(root):
    code = "import sys; from motlab.evaluation import evaluate_files; print('torch' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert done.stdout == "False\n"


def test_both_motps_of_the_2008_paper(cli, put, scored):
    result = put("r.txt", "1,7,45,30,20,25,1\n")  # 15 of 25 columns of pixels are shared
    figures = scored("gt.txt", result, "--rules", "clear2008")
    assert (figures["MOTP"], figures["MOTPOverlap"]) == pytest.approx((0.4, 0.6))
    assert "0.4       60.000" in cli("evaluate", "gt.txt", result, "--rules", "clear2008").out
    centres = ["--rules", "clear2008", "--distance", "centres", "--threshold", 9]
    assert "MOTPOverlap" not in scored("gt.txt", result, *centres)


def test_latency_and_matching_distance(put, scored):
    put("two.txt", rows("1111") + rows("2222").replace(",40,", ",140,"))
    late = "3,7,45,30,20,25,1\n4,7,40,30,20,25,1\n"  # two frames late, at IoUs of 0.6 and 1
    figures = scored(
        "two.txt", put("r.txt", "".join(f"{n},8,140,30,20,25,1\n" for n in (2, 3, 4)) + late)
    )
    assert (figures["Latency"], figures["MatchingDistance"]) == pytest.approx((1.5, 0.4 / 5))
    assert scored("gt.txt", put("split.txt", rows("7788")))["Latency"] is None
    points = put("points.txt", "2,7,52,44.5\n2,7,54,48.5\n")  # their mean is (3, 4) off the centre
    figures = scored("gt.txt", points, "--features")
    assert (figures["Latency"], figures["MatchingDistance"]) == (1, 5)
