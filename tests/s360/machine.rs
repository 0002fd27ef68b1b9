//! Programs at the machine's own edges.

use crate::{Case, succeed};
use std::fmt::Write;
use std::process::Command;

#[test]
fn reals_overflow_at_their_line_and_underflow_to_zero() {
    let case = Case::new("begin real x; read(x);\nwrite(1 / x / x = 0);\nwrite(x * x)\nend.");
    case.write("input", "1'60");
    for level in ["-O0", "-O2"] {
        let output = case.janusc(&["run", level]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), "TRUE");
        assert_eq!(String::from_utf8_lossy(&output.stderr), "p.alw:3: Floating-point overflow.\n");
    }
    let program = "begin real x; read(x); ovfl := exception(false, 1, 1, false, \"\");\n\
                   write(x * x = maxreal) end.";
    case.write("p.alw", program);
    case.assert_prints("TRUE");
}

/// The procedure has many segments, a frame beyond one displacement and a case beyond one segment.
#[test]
fn a_large_procedure_stays_addressable() {
    let count = 1100;
    let each = |item: &dyn Fn(usize) -> String, between| {
        (1..=count).map(item).collect::<Vec<_>>().join(between)
    };
    let program = format!(
        "begin integer procedure large (integer value n); begin integer {}; integer sum;\n\
         if n > 3 then sum := large(n - 1);\n{};\n\
         for i := 1 until {count} do case i of begin\n{} end; sum end;\n\
         integer n; read(n); write(large(n)) end.",
        each(&|i| format!("v{i}"), ",\n"),
        each(&|i| format!("v{i} := n * {}", 5000 + i), ";\n"),
        each(&|i| format!("sum := sum + v{i} rem {}", i + 1), ";\n"),
    );
    let case = Case::new(&program);
    case.write("input", "4");
    let sum = |n: usize| (1..=count).map(|i| n * (5000 + i) % (i + 1)).sum::<usize>();
    case.assert_prints(&(sum(3) + sum(4)).to_string());
}

/// A full tree needs more registers than there are, and its products need pairs.
#[test]
fn deep_expressions_are_spilled() {
    fn tree(depth: u32, leaf: &mut usize, names: [&str; 3]) -> (String, i64) {
        if depth == 0 {
            *leaf += 1;
            return (names[*leaf % 3].to_owned(), [2, -3, 5][*leaf % 3]);
        }
        let ((left, a), (right, b)) = (tree(depth - 1, leaf, names), tree(depth - 1, leaf, names));
        let (operator, value) =
            [("-", a - b), ("*", a * b), ("+", a + b), ("-", a - b)][depth as usize % 4];
        (format!("({left} {operator}\n{right})"), value)
    }
    let (words, value) = tree(7, &mut 0, ["a(1)", "a(2)", "a(3)"]);
    let (reals, _) = tree(7, &mut 0, ["x", "y", "z"]);
    let case = Case::new(&format!(
        "begin integer array a (1 :: 3); real x, y, z; read(a(1), a(2), a(3), x, y, z);\n\
         write({words}, truncate({reals})) end."
    ));
    case.write("input", "2 -3 5 2 -3 5");
    case.assert_prints(&format!("{value} {value}"));
}

/// Each size is moved, and compared with a difference at each place.
#[test]
fn moves_and_comparisons_go_past_256_bytes() {
    let sizes = [256, 257, 512, 1024, 1025, 1280, 5000];
    let mut program = "START LONG.\n".to_owned();
    for size in sizes {
        writeln!(program, "ARRAY CHAR PACK T{size}({size}).").unwrap();
    }
    program += "BEGIN MAIN M.\nPAREND MAIN M.\nSPACE INT DISP0 AT.\n";
    for size in sizes {
        let set = |name: &str, character: char| {
            format!(
                "LOAD CHAR ACHAR \"{character}\"\nINDEX INT DISP0 AT\n\
                 STORE(N) CHAR DISP0 {name}{size} CHAR(0)*"
            )
        };
        let compare = format!("SETLOC ADDR DISP0 A{size}\nCMPM(N) T{size} DISP0 B{size}");
        let (a_higher, b_highest) = (set("A", 'b'), set("B", 'c'));
        writeln!(
            program,
            "SPACE T{size} DISP0 A{size}\nSPACE T{size} DISP0 B{size}\n\
             LOAD INT AINT 0\nSTORE(N) INT DISP0 AT\nLOC AGAIN{size}\n\
             SETLOC ADDR DISP0 A{size}\nMOVE(N) T{size} DISP0 B{size}\n{compare}\nTRAP NE MOVED\n\
             {a_higher}\n{compare}\nTRAP LE HIGHER\n{b_highest}\n{compare}\nTRAP GE LOWER\n\
             LOAD INT DISP0 AT\nADD INT AINT 1\nSTORE INT DISP0 AT\n\
             CMP(N) INT AINT {size}\nJMP LT R AGAIN{size}"
        )
        .unwrap();
    }
    program += "RCALL X PUTINT_$\nRARG(N) INT DISP0 AT\nRCEND X PUTINT_$\nEND MAIN M\nFINISH\n";
    Case::new(&program).assert_prints("5000");
}

/// Once the subroutine is inlined, the assembler can see that its operands are misaligned.
#[test]
fn an_argument_may_be_off_its_boundary() {
    let case = Case::new("");
    let program = "      INTEGER*2 K(8)
      LOGICAL*1 L(16)
      EQUIVALENCE (K, L)
      READ (5, *) K
      CALL S(K(2), L(8), K(6))
      WRITE (6, *) K
      END
      SUBROUTINE S(I, H, X)
      INTEGER*2 H
      I = I + I
      H = H + 257
      X = -X
      END
";
    case.write("p.f", program);
    case.write("input", "1 2 3 4 5 16656 0 8");
    for level in ["-O0", "-O2"] {
        let mut janusc = Command::new(env!("CARGO_BIN_EXE_janusc"));
        janusc.args(["run", "-t", "s360", level]).arg(case.path("p.f"));
        let output = succeed(janusc.stdin(std::fs::File::open(case.path("input")).unwrap()));
        let numbers: Vec<&str> = output.split_whitespace().collect();
        assert_eq!(numbers, ["1", "4", "6", "5", "261", "-16112", "0", "8"], "{level}");
    }
}

#[test]
fn conversions_are_right_at_the_edges() {
    let case = Case::new(
        "begin integer n; real x; for i := 1 until 6 do begin\n\
         read(n); x := n; write(truncate(x), truncate(x + (if n < 0 then -0.75 else 0.75))) end end.",
    );
    let edges = [i32::MIN, -i32::MAX, -1, 0, 1, i32::MAX];
    case.write("input", edges.map(|n| format!("{n}\n")).concat());
    case.assert_prints(&edges.map(|n| format!("{n} {n}")).join(" "));
}
