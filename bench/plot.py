"""Draws the times of the benchmarks as bars, in SVG."""
from html import escape

# For each program, the seconds of each compiler.
Times = dict[str, dict[str, float]]

COLOURS = ["#1f6fb2", "#e08a1e", "#8a8f98"]
PANEL, NAMES, BARS, BAR, GAP, HEAD = 430, 85, 290, 8, 7, 52


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def box(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x:.0f}" y="{y:.0f}" width="{width:.1f}" height="{BAR - 1}" fill="{colour}"/>'


def panel(left: int, title: str, times: Times) -> tuple[list[str], int]:
    """The shapes and their height. Each program's slowest compiler has the full width."""
    compilers = list(dict.fromkeys(who for row in times.values() for who in row))
    colours = dict(zip(compilers, COLOURS))
    shapes, x, y = [text(left + NAMES, 18, title, 'font-weight="bold" font-size="13"')], left + NAMES, HEAD
    for who, colour in colours.items():
        shapes += [box(x, 30, BAR, colour), text(x + BAR + 4, 37, who)]
        x += 6 * len(who) + 22
    for name, row in times.items():
        shapes.append(text(left + NAMES - 6, y + BAR * len(row) / 2 + 3, name, 'text-anchor="end"'))
        for who, seconds in row.items():
            width = BARS * seconds / max(row.values())
            shapes.append(box(left + NAMES, y, width, colours[who]))
            shapes.append(text(left + NAMES + width + 4, y + BAR - 1, f"{seconds:.2f}", 'font-size="8"'))
            y += BAR
        y += GAP
    return shapes, y


def draw(panels: dict[str, Times]) -> str:
    drawn = [panel(index * PANEL, title, times) for index, (title, times) in enumerate(panels.items())]
    width, height = PANEL * len(drawn), max(height for _, height in drawn)
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="11">',
        '<rect width="100%" height="100%" fill="white"/>',
        *(shape for shapes, _ in drawn for shape in shapes),
        "</svg>\n",
    ])
