"""Making a whole submission, in either layout, out of variants of its files."""

import ast
from collections.abc import Mapping
from pathlib import Path

from motlab.authoring.stubs import read_task_files, stubbed
from motlab.course.solutions.bank import BANK, Variant, right_variant

ORIGINAL_THRESHOLD = "IOU_THRESHOLD = 0.3"


def assemble(course: Path, *variants: Variant) -> dict[str, str]:
    """The reference's files, with these variants in their place."""
    files = read_task_files(course)
    for variant in variants:
        is_partial = variant.file == "tracking.py"  # Its variants hold only the graded methods.
        template = stubbed(files[variant.file], variant.file) if is_partial else ""
        files[variant.file] = _graft(template, variant.source) if is_partial else variant.source
    return files


def assemble_original(*variants: Variant, iou_threshold: float = 0.3) -> dict[str, str]:
    """The solution in the original course's layout, with these variants' code moved into it."""
    files = {path.name: path.read_text("utf-8") for path in (BANK / "original").glob("*.py")}
    files["metrics.py"] = right_variant("metrics.py", "loops").source
    files["tracker.py"] = files["tracker.py"].replace(
        ORIGINAL_THRESHOLD, f"IOU_THRESHOLD = {iou_threshold}"
    )
    for variant in variants:
        source = variant.source
        if variant.file == "tracking.py":
            source = source.replace("self.iou_threshold", "IOU_THRESHOLD")
            source = source.replace("bind_tracklet(self: Any, frame", "build_tracklet(self, frame")
            for file in ("tracker.py", "cross_correlation.py"):
                files[file] = _graft(files[file], source)
        elif variant.file == "detection.py":
            given = files["detection.py"].partition("def extract_detections")[0]
            source = source.replace("from motlab.ssd import CLASS_NUMBERS, decode, load_model", "")
            files["detection.py"] = given + source.replace("model = load_model()", "")
        else:
            files[variant.file] = source
    return files


def write_submission(folder: Path, files: Mapping[str, str]) -> Path:
    for name, source in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source, "utf-8")
    return folder


def _graft(template: str, source: str) -> str:
    """The template with the source's methods in its classes, and the source's other code after."""
    tree = ast.parse(template)
    classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
    for node in ast.parse(source).body:
        if not isinstance(node, ast.ClassDef):
            tree.body.append(node)
        elif node.name in classes:
            methods = {getattr(method, "name", None): method for method in node.body}
            body = classes[node.name].body
            body[:] = [methods.get(getattr(item, "name", ""), item) for item in body]
    return ast.unparse(tree) + "\n"
