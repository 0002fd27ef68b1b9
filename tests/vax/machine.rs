//! Programs at the machine's own edges.
//!
//! Where the text can show that an edge was reached, a test looks.

use crate::{Case, series};

#[test]
fn branches_and_cases_reach_past_a_word() {
    let work = series(1200, ";\n", |n| format!("a(i) := (a(i) * {n} + {n}0000) rem 9973"));
    let case = Case::algol(&format!(
        "begin integer array a (1 :: 4);
            for i := 1 until 4 do begin
                case i of begin a(i) := 5; begin {work} end; a(i) := 7; a(i) := 8 end;
                write(a(i))
            end
        end."
    ));
    for level in ["-O0", "-O2"] {
        let text = case.agreeing_text(level);
        assert!(text.contains("DISPLACEMENT,LONG") && text.matches("JMP     ").count() > 4);
    }
}

/// Each line takes three bytes of code and eight of the table.
#[test]
fn the_table_of_sites_may_outgrow_a_small_program() {
    let steps = "a := a + b;\nb := b - a;\n".repeat(1750);
    let case = Case::algol(&format!(
        "begin integer a, b; a := time(1) div 100000000 + 3; b := a + 4;
            {steps} write(a, b);
            write(a + maxinteger, b + maxinteger, -a - maxinteger)
        end."
    ));
    assert!(case.janusc(&["emit", "-t", "vax"]).output.contains("DISPLACEMENT,WORD"));
    let expected = case.janusc(&["run", "-t", "interp"]);
    expected.assert_failure(1, "p.alw:3503: Integer overflow.");
    assert_eq!(case.janusc(&["run", "-t", "vax"]), expected);
}

#[test]
fn a_procedure_may_have_more_labels_than_can_be_local() {
    let arms = series(16_000, ",\n", |n| format!("n + {}", n % 61));
    let case = Case::algol(&format!(
        "begin integer n; for i := 1, 2048, 2049, 16000 do begin n := i; write(case i of ({arms})) end end."
    ));
    assert!(case.agreeing_text("-O0").contains("L$0_30000"));
}

#[test]
fn a_call_may_have_more_arguments_than_calls_can_count() {
    let parameters = series(300, ", ", |n| format!("p{n}"));
    let arguments = series(300, ", ", |n| format!("i + {n}"));
    let case = Case::algol(&format!(
        "begin integer procedure f (integer value {parameters}); p1 + 2 * p256 + 3 * p300;
            integer sum;
            for i := 1 until 500 do sum := sum + f({arguments});
            write(sum)
        end."
    ));
    assert!(case.agreeing_text("-O0").contains("CALLG"));
    let small = case.janusc(&["run", "-t", "vax", "-O0", "--memory", "256K"]);
    assert_eq!(small.status, 0, "the lists are taken off the stack: {small:?}");
}

#[test]
fn values_need_no_free_register() {
    let names = series(14, ", ", |n| format!("v{n}"));
    let steps = series(14, ";\n", |n| {
        let [a, b, c] = [n % 14 + 1, (n + 4) % 14 + 1, (n + 8) % 14 + 1];
        format!(
            "v{n} := (m(v{a}) + m(v{b}) * m(v{c}) + truncate(x(v{a}) * x(v{b}) - x(v{c}) * x(v{n})) + 900
                + (if (s(v{a} | 5) < s(v{b} | 5)) = (s(v{c} | 3) > s(v{n} | 3)) then 1 else 0)) rem 20"
        )
    });
    let case = Case::algol(&format!(
        "begin procedure churn (integer array m (*); real array x (*); string(30) value s; integer value depth);
            begin integer {names};
                for turn := 1 until 9 do begin {steps} end;
                write({names});
                if depth > 0 then churn(m, x, s(3 | 20), depth - 1)
            end;
            integer array m (0 :: 19); real array x (0 :: 19);
            for i := 0 until 19 do begin m(i) := 7 * i rem 13; x(i) := i / 2 end;
            churn(m, x, \"the quick brown fox jumps over\", 1)
        end."
    ));
    assert!(case.agreeing_text("-O0").contains("PUSHR   #^M<R0>"));
    case.agreeing_text("-O2");
}

#[test]
fn an_index_needs_no_free_register() {
    let names = series(12, ", ", |n| format!("v{n}"));
    let steps = series(10, "; ", |n| format!("v{0} := v{0} + v{1} div 99", n + 2, n + 1));
    let case = Case::algol(&format!(
        "begin integer k, {names}; integer array a (0 :: 9);
            for i := 0 until 9 do a(i) := i * i;
            k := time(1) div 100000000 + 3;
            while v1 < 1000 do begin
                while v2 <= v1 do begin v2 := v2 + 1 + v12 div 9999; {steps} end;
                v1 := v1 + a(k); k := 10 - k
            end;
            write(v1, v12)
        end."
    ));
    assert!(case.agreeing_text("-O2").contains("MULL3   #4,MAIN.K(FP)"));
}

#[test]
fn strings_may_be_longer_than_a_word_can_count() {
    let case = Case::new("p.jan", include_str!("long-strings.jan"));
    for level in ["-O0", "-O2"] {
        let text = case.agreeing_text(level);
        assert!(
            text.contains("MOVC3   #65535,(R1),(R3)") && text.contains("CMPC3   #65535,(R1),(R3)")
        );
    }
}

#[test]
fn an_overflow_is_ignored_or_reported_by_its_instruction() {
    let case = Case::algol(
        "begin integer n;
            for i := 1 until 40 do begin
                write(bitstring(1234567 * i) shl 20);
                n := n + 1073741823
            end
        end.",
    );
    let expected = case.janusc(&["run", "-t", "interp"]);
    expected.assert_failure(1, "p.alw:4: Integer overflow.");
    for level in ["-O0", "-O2"] {
        assert_eq!(case.janusc(&["run", "-t", "vax", level]), expected);
    }
}

#[test]
fn an_overflow_at_the_end_of_a_loop_is_the_steps() {
    let case = Case::algol(
        "begin integer n, sum; n := maxinteger - 3 + time(1) div 100000000;
            for i := n until n + 3 do sum := sum + i rem 7;
            for i := -n step -1 until -n - 4 do sum := sum + i rem 5;
            write(sum);
            while n <= maxinteger - sum div 1000 do
                n := n + 1
        end.",
    );
    let expected = case.janusc(&["run", "-t", "interp"]);
    expected.assert_failure(1, "p.alw:6: Integer overflow.");
    for level in ["-O0", "-O2"] {
        assert_eq!(case.janusc(&["run", "-t", "vax", level]), expected);
    }
}

#[test]
fn a_loop_instruction_may_wrap_as_it_branches() {
    let case = Case::new("p.jan", include_str!("wrapping-loop.jan"));
    assert!(case.agreeing_text("-O2").contains("AOBLEQ"));
}

#[test]
fn whole_parts_and_scaling_are_exact() {
    let case = Case::new("p.jan", include_str!("real-parts.jan"));
    case.agreeing_text("-O0");
    case.agreeing_text("-O2");
}

#[test]
fn reals_have_the_range_of_g_floating() {
    let case = Case::algol(
        "begin real x;
            r_format := \"S\"; r_w := 16;
            write(maxreal, maxreal / 3 * 2, 1'-300 * 1'-300, longepsilon);
            assert 1 + longepsilon > 1 and 1 + longepsilon / 4 = 1;
            x := 1'200;
            for i := 1 until 3 do
                x := x * x;
            write(x)
        end.",
    );
    for level in ["-O0", "-O2"] {
        let ended = case.janusc(&["run", "-t", "vax", level]);
        ended.assert_failure(1, "p.alw:7: Floating-point overflow.");
        let written: Vec<&str> = ended.output.split_whitespace().collect();
        assert_eq!(written, ["8.98846567'+307", "5.99231045'+307", "0", "2.22044605'-16"]);
    }
}

#[test]
fn an_address_beyond_the_memory_is_reported() {
    let case = Case::new(
        "p.jan",
        "START P.\nBEGIN MAIN M.\nPAREND MAIN M.\nADDR INT AINT 200000000.\nBASE ADDR.\n\
         LOAD INT BASED.\nCMP(N) INT AINT 1.\nTRAP EQ ONE.\nEND MAIN M.\nFINISH.",
    );
    case.janusc(&["run", "-t", "vax"]).assert_failure(1, "an address is outside");
}

/// A text of up to 127 bytes goes through the console, and the host fetches a longer one.
#[test]
fn a_text_of_any_length_is_written_unless_it_leaves_the_memory() {
    let write = |count: usize| {
        let program = format!(
            "START P\nARRAY CHAR PACK LINE(300)\nSPACE LINE STATIC BUFFER\nBEGIN MAIN M\n\
             PAREND MAIN M\nRCALL Y WRITE\nRARG(N) INT AINT 2\nRARGLOC(N) ADDR STATIC BUFFER\n\
             RARG(N) INT AINT {count}\nRCEND Y WRITE\nEND MAIN M\nFINISH\n"
        );
        Case::new("p.jan", &program).janusc(&["run", "-t", "vax"])
    };
    for count in [127, 128, 201] {
        let ended = write(count);
        assert_eq!((ended.status, ended.output.len(), ended.errors), (0, 0, "\0".repeat(count)));
    }
    write(2_000_000_000).assert_failure(1, "address");
}
