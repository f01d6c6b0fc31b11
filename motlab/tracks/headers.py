"""What the names in a header mean."""

import re

SPELLINGS = {
    "frame": "frame frames frameid frameno framenum framenumber frameidx frameindex fr",
    "id": "id ids trackid trackerid objectid objid targetid personid identity track object tid",
    "left": "left xmin minx x1 x0 xtl tlx xleft",
    "top": "top ymin miny y1 y0 ytl tly ytop",
    "right": "right xmax maxx x2 xbr brx xright",
    "bottom": "bottom ymax maxy y2 ybr bry ybottom",
    "width": "width w",
    "height": "height h",
    "cx": "cx xc xcenter xcentre centerx centrex",
    "cy": "cy yc ycenter ycentre centery centrey",
    "confidence": "confidence conf score confidencescore prob probability "
    "flag consider considered active valid mark notignored",
    "class": "class classid cls category categoryid type label",
    "visibility": "visibility vis visible visibilityratio",
    "x": "x worldx xworld wx",
    "y": "y worldy yworld wy",
    "z": "z worldz zworld wz",
}
ROLES = {name: role for role, names in SPELLINGS.items() for name in names.split()}
INDEX_NAME = re.compile(r"|index|level_\d|Unnamed: [\d.]+")


def roles_of(header: list[str]) -> list[str | None]:
    """A key of SPELLINGS for each name, or None. Some names depend on the others."""
    names = [_plain(name) for name in header]
    roles = [ROLES.get(name) for name in names]
    renamed = {}
    if {"x0", "x1", "y0", "y1"} <= set(names):
        renamed = {"x1": "right", "y1": "bottom"}
    elif "width" in roles and "left" not in roles and "cx" not in roles:
        renamed = {"x": "left", "y": "top"}
    elif "width" not in roles and "x" not in roles:
        return [{"cx": "x", "cy": "y"}.get(role or "", role) for role in roles]
    for name, role in renamed.items():
        if name in names:
            roles[names.index(name)] = role
    return roles


def index_columns(header: list[str]) -> int:
    """How many of the first columns the header shows to be a pandas index."""
    if counts_columns(header):
        return header.index("0")
    return next((i for i, name in enumerate(header) if not INDEX_NAME.fullmatch(name)), 0)


def counts_columns(cells: list[str]) -> bool:
    """pandas heads columns that have no names with 0, 1, 2 and so on, after those of its index."""
    if "0" not in cells or any(cell[:1].isdigit() for cell in cells[: cells.index("0")]):
        return False
    numbers = cells[cells.index("0") :]
    return len(numbers) >= 4 and numbers == [str(i) for i in range(len(numbers))]


def is_header(line: str) -> bool:
    """Whether a line names columns, numbers them, or declares their separator."""
    cells = re.findall(r'[^\s,;|"]+', line)
    return counts_columns(cells) or "frame" in roles_of(cells) or line.lower().startswith("sep=")


def _plain(name: str) -> str:
    """Without case, units, punctuation, a prefix for boxes, or pandas' .1 for a repeat."""
    name = re.sub(r"\(.*\)|\[.*\]|\.\d$|[^a-z0-9]", "", name.lower())
    return name if name in ROLES else re.sub("^(bbox|box|bb)|px$", "", name)
