import json
import re
import shutil
from pathlib import Path

import pytest

from motlab.authoring.handout import handout_files
from motlab.authoring.packing import write_folder
from motlab.checks.results import CheckResult, Failure, RuleResult
from motlab.errors import InputError
from motlab.files import write_zip
from motlab.notebook import Kernel, notebook_words, results_html
from motlab.settings import read_course
from tests.solutions import COURSE


@pytest.fixture(scope="module")
def files(small_course):
    return handout_files(read_course(small_course), lambda line: None, notebook=True)


def cells_of(files, kind):
    cells = json.loads(files["notebook.ipynb"])["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]


def test_a_solved_copy_runs_from_a_zip_and_is_graded(files, root, small_course, tmp_path, run_py):
    nbformat, nbclient = map(pytest.importorskip, ("nbformat", "nbclient"))
    pytest.importorskip("ipykernel")
    write_zip(tmp_path / "handout.zip", files, under="handout/")
    notebook = nbformat.reads(files["notebook.ipynb"].decode(), 4)
    nbformat.validate(notebook)
    solved = (root / "metrics.py").read_text("utf-8")
    trial = "from metrics import iou_score\niou_score([0, 0, 2, 2], [0, 0, 2, 1])"
    wrong = f"%%writefile metrics.py\n{solved}\ndef iou_score(a, b):\n    return 7"
    before = [wrong, trial, 'motlab.hint("iou")', 'motlab.check("iou")', 'motlab.check( "iou")']
    for cell in notebook.cells:
        if file := re.match(r"%%writefile (.*)\n", cell.source):
            cell.source = file[0] + (root / file[1]).read_text("utf-8")
    cells = [c for c in notebook.cells if not re.match(r'motlab.demo\("(iou|motp)', c.source)]
    start = next(n for n, cell in enumerate(cells) if cell.cell_type == "code") + 1
    cells[start:start] = map(nbformat.v4.new_code_cell, before)
    headless = nbformat.v4.new_code_cell(solved, metadata={"tags": ["raises-exception"]})
    notebook.cells = [*cells, headless, nbformat.v4.new_code_cell(trial)]
    nbclient.execute(notebook, cwd=str(tmp_path))

    shown = [
        (cell.source, output["data"])
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if "data" in output
    ]
    assert [data["text/plain"] for source, data in shown if source == trial] == ["7", "0.5"]
    html = {source: data.get("text/html") for source, data in shown}
    assert "Hint 1 of" in html['motlab.hint("iou")']
    assert "2 / 2" in html['motlab.check("tracker")']
    assert '<video src="data:video/mp4;base64,' in html['motlab.demo("tracker")']
    assert "The zip scores 4 / 4" in html["motlab.submit()"]
    assert "The notebook itself was not checked" in html["motlab.submit()"]
    assert "Did you run its cell?" in html['motlab.check( "iou")']
    assert "of this notebook" in html['motlab.check( "iou")']
    assert not re.search(r"run\.py|--verbose|README", str([data for _, data in shown]))
    assert "must be `%%writefile metrics.py`" in str(headless.outputs)

    (tmp_path / "class").mkdir()
    nbformat.write(notebook, tmp_path / "class" / "doeann_1_2_notebook.ipynb")
    course = shutil.copytree(small_course, tmp_path / "course")
    arguments = tmp_path / "class", "--out", tmp_path / "grades", "--unconfined"
    assert run_py(course, "grade", *arguments, PYTHONPATH=str(root)).code == 0
    assert "doeann,1,2,1,4," in (tmp_path / "grades" / "grades.csv").read_text("utf-8")


def test_its_pictures_are_inside_it_and_it_names_no_shell_command(files):
    text = "\n".join(cells_of(files, "markdown"))
    pictures = re.findall(r"!\[[^\]]*\]\((.{11})", text)
    assert len(pictures) == files["README.md"].count(b"![") > 0
    assert set(pictures) == {"data:image/"}
    assert not re.search(r"run\.py|\.venv|--watch", text)
    assert b"<!-- end of" not in files["README.md"]


@pytest.mark.parametrize(
    ("command", "call"),
    [
        ("./run.py unittest iou --watch  # again", 'motlab.check("iou")  # again'),
        ("python run.py unittest motp_mota, then", 'motlab.check("motp_mota"), then'),
        ("`./run.py hint ncc --level 2`", '`motlab.hint("ncc", level=2)`'),
        ("./run.py demo hard --check ncc", 'motlab.demo("ncc", clip="hard")'),
        ("python3 exercises/nms.py shows", 'motlab.demo("nms") shows'),
        ("./run.py track a.mp4", "%run -m motlab track a.mp4"),
        ("Try it: ./run.py unittest iou --case 3", ""),
    ],
)
def test_commands_become_calls(command, call):
    assert notebook_words(command, COURSE) == call


def test_no_work_in_a_file_is_lost(files, tmp_path, capsys):
    write_folder(tmp_path, files)
    path = tmp_path / "metrics.py"
    writer = Kernel(read_course(tmp_path), lambda line, cell: path.write_text(cell), {})
    cell = next(c for c in cells_of(files, "code") if c.startswith("%%writefile metrics.py"))
    stub = cell.partition("\n")[2]
    for text in (stub, "first = 1", "second = 2"):
        writer.write(str(path), text)
    assert path.read_text() == "second = 2" and capsys.readouterr().err == ""

    path.write_text("edited = 3")
    writer.write(str(path), stub)
    assert path.read_text() == "edited = 3" and "Kept metrics.py" in capsys.readouterr().err
    writer.write(str(path), "fourth = 4")
    (copy,) = (tmp_path / "output" / "replaced").iterdir()
    assert (path.read_text(), copy.read_text()) == ("fourth = 4", "edited = 3")
    assert copy.name in capsys.readouterr().err


@pytest.fixture
def new_kernel(files, tmp_path, monkeypatch):
    write_folder(tmp_path, files)
    monkeypatch.chdir(tmp_path)
    course = read_course(tmp_path)
    return lambda names={}: Kernel(course, lambda line, cell: Path(line).write_text(cell), names)


def test_a_files_cell_runs_only_under_its_first_line(new_kernel, files):
    kernel = new_kernel()

    def guarded(cell):
        return "".join(kernel.guard(cell.splitlines(keepends=True)))

    for file in ("metrics.py", "tracking.py"):
        cell = next(c for c in cells_of(files, "code") if c.startswith(f"%%writefile {file}"))
        body = cell.partition("\n")[2]
        for slip in (body, body[body.index("if __name__") :], f"# mine\n{cell}", cell[1:]):
            assert f"first line must be `%%writefile {file}`" in guarded(slip)
        assert guarded(f"\n{cell}") == f"\n{cell}"
    assert "`%%writefile helper.py`" in guarded("# mine\n%%writefile helper.py\nx = 1")
    for own in ('if __name__ == "__main__":\n    print(1)', 'x = """\n%%writefile a.py\n"""'):
        assert guarded(own) == own


def test_a_write_that_the_checks_will_not_see_is_warned_of(new_kernel, files, capsys):
    kernel = new_kernel()
    for name, text in [("tasks/metrics.py", "x = 1"), ("mtrics.py", files["metrics.py"].decode())]:
        kernel.write(name, text)
        assert "`%%writefile metrics.py`" in capsys.readouterr().err
    for name in ("helper.py", "metrics.txt", "./metrics.py"):
        kernel.write(name, "x = 1")
    assert capsys.readouterr().err == ""


def test_an_edit_after_a_restart_is_no_alarm_and_loses_nothing(new_kernel, tmp_path, capsys):
    new_kernel().write("metrics.py", "first = 1")
    new_kernel().write("metrics.py", "second = 2")
    assert capsys.readouterr().err == ""
    assert [p.read_text() for p in (tmp_path / "output" / "replaced").iterdir()] == ["first = 1"]
    (tmp_path / "output" / "cells.json").write_text("[")
    new_kernel().write("metrics.py", "third = 3")
    assert "is now in" in capsys.readouterr().err


def test_code_that_has_not_reached_its_file_is_pointed_out(new_kernel):
    names = {"__name__": "__main__"}
    kernel = new_kernel(names)

    def notes(problem="wrong"):
        rule = RuleResult("a", "a rule", "error", Failure(1, "", problem))
        return " ".join(kernel.advised({"iou": CheckResult("iou", (rule,))})["iou"].notes)

    assert "still the stub" in notes()
    assert "Did you run its cell?" in notes()
    exec("import numpy as np\ndef iou_score(a, b): pass", names)
    assert "`iou_score` is defined in another cell" in notes()
    kernel.write("metrics.py", "import helper")
    assert notes() == ""
    kernel.write("helper.py", "x = 1")
    assert notes("NameError: name 'typo' is not defined") == ""
    assert "Put `import numpy as np` in" in notes("NameError: name 'np' is not defined")


def test_every_closed_failure_can_be_opened():
    rules = tuple(RuleResult(name, name, "error", Failure(1, "", "one crash")) for name in "abc")
    assert results_html(COURSE, {"iou": CheckResult("iou", rules)}).count("show why") == 2


def test_a_students_text_stays_text_and_the_picture_is_inside(tmp_path):
    (tmp_path / "p.png").write_bytes(b"picture")
    failure = Failure(1, "", "wrong", printed="<script>", picture=str(tmp_path / "p.png"))
    result = CheckResult("iou", (RuleResult("a", "a rule", "failed", failure),), ("<i>",))
    html = results_html(COURSE, {"iou": result})
    assert "&lt;script&gt;" in html and "<script>" not in html and "&lt;i&gt;" in html
    assert "data:image/png;base64,cGljdHVyZQ==" in html and "run.py" not in html


def test_the_scan_for_solutions_covers_it(small_course, monkeypatch):
    leak = (small_course / "metrics.py").read_text("utf-8").replace("SOLUTION", "")
    monkeypatch.setattr("motlab.authoring.notebook.HOW_TO", leak)
    with pytest.raises(InputError, match=r"notebook\.ipynb holds lines of a solution"):
        handout_files(read_course(small_course), lambda line: None, notebook=True)
