"""Programs of any length, for measuring how the compiler's cost grows."""
from collections.abc import Callable


def algolw_stanza(number: int) -> str:
    """Eight lines of ordinary work."""
    return f"""\
    k := (total + {number}) rem 50 + 1;
    for i := 1 until k do a(i) := (a(i) + i * {number % 97}) rem 1009;
    if a(k) > {number % 1000} then total := total + a(k)
    else total := total - {number % 13} + 13;
    x := x / 2 + k;
    while total > 100000 do total := total div 3;
    if k = 7 and x < 0 then write("line {number}", total);
    total := total + truncate(x);
"""


def algolw_one(lines: int) -> str:
    body = "".join(algolw_stanza(number) for number in range(lines // 8))
    return f"begin integer total, k; real x; integer array a (1 :: 50);\nread(total);\n{body}write(total)\nend.\n"


def algolw_many(lines: int) -> str:
    numbers = range(lines // 11)
    procedures = "".join(f"procedure p{n}; begin integer k; real x;\n{algolw_stanza(n)}end;\n" for n in numbers)
    calls = "".join(f"p{n}; if total = {n} then p{n // 2};\n" for n in numbers)
    return f"begin integer total; integer array a (1 :: 50);\n{procedures}read(total);\n{calls}write(total)\nend.\n"


def fortran_stanza(number: int) -> str:
    """The same work in twelve lines."""
    label = 2 * number + 1
    return f"""\
      K = MOD(ITOTAL + {number}, 50) + 1
      DO {label} I = 1, K
{label:5} M(I) = MOD(M(I) + I*{number % 97}, 1009)
      IF (M(K) .GT. {number % 1000}) THEN
        ITOTAL = ITOTAL + M(K)
      ELSE
        ITOTAL = ITOTAL - {number % 13} + 13
      END IF
      X = X/2 + K
      IF (ITOTAL .GT. 100000) ITOTAL = ITOTAL/3
      IF (K .EQ. 7 .AND. X .LT. 0) PRINT *, 'LINE {number}', ITOTAL
      ITOTAL = ITOTAL + IFIX(X)
"""


COMMON = "      COMMON ITOTAL, M(50)\n"


def fortran_main(body: str) -> str:
    return f"{COMMON}      READ *, ITOTAL\n{body}      PRINT *, ITOTAL\n      END\n"


def fortran_one(lines: int) -> str:
    return fortran_main("".join(fortran_stanza(number) for number in range(lines // 12)))


def fortran_many(lines: int) -> str:
    numbers = range(lines // 17)
    calls = "".join(f"      CALL P{n}\n      IF (ITOTAL .EQ. {n}) CALL P{n // 2}\n" for n in numbers)
    units = "".join(f"      SUBROUTINE P{n}\n{COMMON}{fortran_stanza(n)}      END\n" for n in numbers)
    return fortran_main(calls) + units


# Each with its file's name, and what makes a text of so many lines. All read one integer.
SHAPES: dict[str, tuple[str, Callable[[int], str]]] = {
    "Algol W, many procedures": ("large.alw", algolw_many),
    "Algol W, one procedure": ("large.alw", algolw_one),
    "Fortran, many units": ("large.f", fortran_many),
    "Fortran, one unit": ("large.f", fortran_one),
}
