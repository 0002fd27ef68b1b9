#!/usr/bin/env python3
"""Writes the tables of the mathematical kernels, runtime/janus/*_table.jan. Needs mpmath.

A high part has at most 53 bits, so that every machine holds it exactly. The low part is the rest.
docs/mathematics.md says how the tables are used.
"""

from pathlib import Path

from mpmath import atan, floor, frexp, ldexp, log, log10, mp, mpf, nint, sinpi

mp.dps = 60

# Enough for the nearest real of 56 bits.
DIGITS = 19


def multiple(x, power):
    """The multiple of 2 ** power that is nearest to x."""
    return ldexp(nint(ldexp(x, -power)), power)


def first_53_bits(x):
    return multiple(x, frexp(x)[1] - 53)


def constant(x):
    """In Janus the point stands before the digits."""
    if x == 0:
        return "0E0"
    exponent = int(floor(log10(abs(x)))) + 1
    digits = str(int(nint(x * mpf(10) ** (DIGITS - exponent)))).rstrip("0")
    return f"{digits}E{exponent}"


def column(name, values):
    return [
        "",
        f"SPACE REAL CONST {name}S({len(values)}) +.",
        *(f"ELMV REAL CONST (1) AREAL {constant(value)}." for value in values),
        f"ARVND REAL CONST {name}S.",
        "",
        f"GLOBAL {name}_$ ENTRY {name}.",
        f"BEGIN REAL DISP0 {name}.",
        f"PARAM INT DISP0 {name}_ROW.",
        f"PAREND REAL DISP0 {name}.",
        f"INDEX INT PARAM {name}_ROW.",
        f"LOAD REAL CONST {name}S REAL(0)*.",
        f"END REAL DISP0 {name}.",
    ]


def in_two_parts(name, values, high_part):
    return {
        f"{name}_HIGH": [high_part(value) for value in values],
        f"{name}_LOW": [value - high_part(value) for value in values],
    }


def write(name, description, columns):
    lines = [f"# {description}", "# Written by janus-lib/tables.py.", f"START {name.upper()}_TABLE."]
    for heading, values in columns.items():
        lines += column(heading, values)
    lines += ["", "FINISH.", ""]
    (Path(__file__).parent / f"runtime/janus/{name}_table.jan").write_text("\n".join(lines))


powers = [2 ** (mpf(row) / 64) for row in range(64)]
write(
    "exponential",
    "2 ** (row / 64). The high part has 26 bits.",
    in_two_parts("STEP_POWER", powers, lambda x: multiple(x, -25)),
)

inverses = [multiple(mpf(256) / (128 + row), -12) for row in range(129)]
write(
    "logarithm",
    "A 13-bit inverse of (128 + row) / 256, and its logarithm, with a high part in units of 2 ** -32.",
    {"INVERSE": inverses}
    | in_two_parts("INVERSE_LOG", [log(x) for x in inverses], lambda x: multiple(x, -32)),
)

sines = [sinpi(mpf(row) / 64) for row in range(128)]
write(
    "sine",
    "sin(row * pi / 64), and the whole number that is nearest to it.",
    in_two_parts("STEP_SINE", sines, first_53_bits) | {"STEP_SINE_WHOLE": [nint(x) for x in sines]},
)

tangents = [ldexp(16 + row % 16, row // 16 - 7) for row in range(97)]
write(
    "arctangent",
    "The arctangents of the numbers of 5 bits from 1/8 to 8.",
    in_two_parts("KNOWN_ANGLE", [atan(x) for x in tangents], first_53_bits),
)
