//! Executables under gdb, and their DWARF as binutils reads it.

mod shell;

use regex_lite::Regex;
use shell::Shell;

const LEVELS: [&str; 2] = ["-O0", ""];

const ALGOL: &str = "\
begin
    record node (integer val; reference(node) next);
    integer procedure twice (integer value n);
        n + n;
    integer procedure fib (integer value n);
        if n < 2 then n
        else fib(n - 1) + fib(n - 2);
    procedure showSum (integer value n);
    begin integer s;
        for i := 1 until n do
            s := s + twice(i);
        write(s)
    end;
    integer procedure second (reference(node) value p);
        val(next(p));
    integer n;
    read(n);
    write(fib(n));
    showSum(n);
    write(sqrt(n));
    write(second(node(1, null)))
end.
";

const FORTRAN: &str = "      PROGRAM DEMO
      REAL A(100)
      READ (5,*) N
      CALL FILL(A, N)
      K = ITWICE(N)
      CALL STATIC(K)
      WRITE (6,*) A(N), K/(N - 5)
      END
      SUBROUTINE FILL(A, N)
      REAL A(N)
      DO 10 I = 1, N
         A(I) = ITWICE(I)
   10 CONTINUE
      END
      SUBROUTINE STATIC(K)
      WRITE (6,*) K
      END
";

/// All of it becomes a part of its caller's expression.
const FORTRAN_FUNCTION: &str = "      integer function itwice(n)
      itwice = 2*n
      end
";

const JANUS: &str = "\
START P
BEGIN INT DISP1 Square
PARAM INT DISP1 N
PAREND INT DISP1 Square
LOAD INT DISP1 N
MPY(V) INT DISP1 N
END INT DISP1 Square
BEGIN MAIN M
PAREND MAIN M
RCALL X PUTINT_$
RCALL INT R Square
RCALL INT X GETINT_$
RCEND INT X GETINT_$
RARG(N) INT
RCEND INT R Square
RARG(N) INT
RCEND X PUTINT_$
END MAIN M
FINISH
";

/// Starts the program with 5 for its input.
const RUN: &str = "run < ../input > /dev/null";

struct Executable(Shell);

/// What gdb has written.
struct Transcript(String);

impl Executable {
    fn new(files: &[(&str, &str)], level: &str) -> Self {
        let shell = Shell::new();
        shell.write("input", "5\n");
        for (name, text) in files {
            shell.write(name, text);
        }
        let names: Vec<&str> = files.iter().map(|file| file.0).collect();
        let executable = Self(shell);
        executable.tool(&format!("janusc build {level} -o p {}", names.join(" ")));
        executable
    }

    fn at_both_levels(files: &[(&str, &str)]) -> [Self; 2] {
        LEVELS.map(|level| Self::new(files, level))
    }

    fn algol() -> [Self; 2] {
        Self::at_both_levels(&[("p.alw", ALGOL)])
    }

    fn fortran() -> [Self; 2] {
        Self::at_both_levels(&[("p.f", FORTRAN), ("q.f", FORTRAN_FUNCTION)])
    }

    /// The output of a command that must succeed without a complaint.
    #[track_caller]
    fn tool(&self, command: &str) -> String {
        let done = self.0.run(command);
        assert_eq!((done.status, &*done.errors), (0, ""), "{command}\n{}", done.output);
        done.output
    }

    /// gdb runs in another folder than that of the sources. No command may fail.
    #[track_caller]
    fn debug(&self, commands: &[&str]) -> Transcript {
        self.0.write("commands", commands.join("\n") + "\n");
        Transcript(self.tool("cd tmp && gdb -nx -batch -x ../commands ../p 2>&1"))
    }

    /// How often the whole run passes a breakpoint.
    #[track_caller]
    fn hits(&self, place: &str) -> usize {
        let set = format!("break {place}");
        let transcript = self.debug(&[&set, "ignore 1 1000000", RUN, "info breakpoints"]);
        transcript.all(r"already hit (\d+) time").first().map_or(0, |count| count.parse().unwrap())
    }

    /// The lines that are shown at a breakpoint, and after each of so many `next`s.
    #[track_caller]
    fn lines_by_next(&self, place: &str, count: usize) -> Vec<usize> {
        self.debug(&[&format!("break {place}"), RUN, &"next\n".repeat(count)]).lines()
    }

    /// The calls that are active when a breakpoint is first reached.
    #[track_caller]
    fn backtrace_at(&self, place: &str) -> Vec<String> {
        self.debug(&[&format!("break {place}"), RUN, "backtrace"]).frames()
    }
}

impl Transcript {
    /// The groups of each match, with blanks between them.
    fn all(&self, pattern: &str) -> Vec<String> {
        let join = |found: regex_lite::Captures| {
            let groups: Vec<&str> = found.iter().skip(1).flatten().map(|it| it.as_str()).collect();
            groups.join(" ")
        };
        Regex::new(pattern).unwrap().captures_iter(&self.0).map(join).collect()
    }

    /// Each frame's name and any line, the innermost first.
    fn frames(&self) -> Vec<String> {
        assert!(!self.0.contains("Backtrace stopped"), "{}", self.0);
        self.all(r"(?m)^#\d+ +(?:0x\w+ in )?(\S+) \(.*\)(?: at (\S+))?")
    }

    /// The numbers of the source lines that have been shown.
    fn lines(&self) -> Vec<usize> {
        self.all(r"(?m)^(\d+)\t").iter().map(|number| number.parse().unwrap()).collect()
    }
}

/// Without the library's frames, which come first and have no lines.
#[track_caller]
fn users(frames: Vec<String>) -> Vec<String> {
    let library = frames.iter().take_while(|frame| frame.starts_with("janus_")).count();
    assert!(library > 0, "{frames:?}");
    frames[library..].to_vec()
}

#[test]
fn a_backtrace_has_each_call_of_a_recursion_and_ends_at_the_main_program() {
    for program in Executable::algol() {
        let transcript = program.debug(&["break fib", RUN, "continue", "continue", "backtrace"]);
        let expected = ["fib p.alw:6", "fib p.alw:7", "fib p.alw:7", "main p.alw:18"];
        assert_eq!(transcript.frames(), expected);
    }
}

#[test]
fn a_procedure_that_is_inlined_everywhere_has_breakpoints_and_frames() {
    let [plain, optimised] = Executable::algol();
    assert!(plain.tool("nm p").contains(" t twice\n"));
    assert!(!optimised.tool("nm p").contains("twice"));
    for program in [plain, optimised] {
        let expected = ["twice p.alw:4", "showSum p.alw:11", "main p.alw:19"];
        assert_eq!(program.backtrace_at("twice"), expected);
        assert_eq!(program.hits("twice"), 5);
    }
    for program in Executable::fortran() {
        assert_eq!(program.backtrace_at("itwice"), ["itwice q.f:2", "FILL p.f:12", "DEMO p.f:4"]);
        assert_eq!(program.hits("itwice"), 6);
    }
}

#[test]
fn a_name_may_be_typed_in_either_case() {
    for program in Executable::fortran() {
        for name in ["fill", "FILL", "static", "demo", "main", "MAIN__"] {
            assert_eq!(program.hits(name), 1, "{name}");
        }
        assert_eq!(program.hits("ITWICE"), 6);
        assert_eq!(program.backtrace_at("main"), ["DEMO p.f:3"]);
    }
    for program in Executable::algol() {
        for name in ["showSum", "showsum", "SHOWSUM", "main"] {
            assert_eq!(program.hits(name), 1, "{name}");
        }
    }
}

#[test]
fn a_breakpoint_on_a_line_stops_at_each_turn_and_before_an_inlined_call() {
    for program in Executable::fortran() {
        assert_eq!(program.hits("p.f:12"), 5);
        assert_eq!(program.backtrace_at("p.f:6"), ["DEMO p.f:6"]);
    }
    for program in Executable::algol() {
        assert_eq!(program.hits("p.alw:11"), 5);
        assert_eq!(program.backtrace_at("p.alw:19"), ["main p.alw:19"]);
    }
}

#[test]
fn a_breakpoint_stops_in_a_vector_loop() {
    let text = "      REAL A(1000), B(1000)
      READ (5,*) N
      DO 10 I = 1, 64*N
         A(I) = A(I) + 1
         B(I) = B(I)*A(I) + A(I)
   10 CONTINUE
      WRITE (6,*) A(N), B(N)
      END
";
    let program = Executable::new(&[("p.f", text)], "");
    for line in ["p.f:4", "p.f:5"] {
        let hits = program.hits(line);
        assert!((320 / 16..320).contains(&hits), "{line}: {hits}");
    }
}

#[test]
fn next_passes_over_procedures_and_the_library() {
    for program in Executable::algol() {
        assert_eq!(program.lines_by_next("main", 4), [17, 18, 19, 20, 21]);
    }
    for program in Executable::fortran() {
        assert_eq!(program.lines_by_next("main", 4), [3, 4, 5, 6, 7]);
    }
}

#[test]
fn step_enters_a_procedure_but_not_the_library_and_finish_gives_the_result() {
    for program in Executable::algol() {
        let transcript = program.debug(&["break main", RUN, "step", "step", "finish"]);
        assert_eq!(transcript.lines(), [17, 18, 6, 18]);
        assert_eq!(transcript.all(r"Value returned is \$1 = (.*)"), ["5"]);
    }
}

#[test]
fn the_source_is_found_from_another_folder() {
    for program in Executable::fortran() {
        let transcript = program.debug(&["list itwice"]);
        assert_eq!(transcript.all(r"(?m)^\d+\t(.*)"), FORTRAN_FUNCTION.lines().collect::<Vec<_>>());
    }
}

#[test]
fn a_backtrace_leads_out_of_the_library_and_from_a_run_time_error() {
    for program in Executable::algol() {
        assert_eq!(users(program.backtrace_at("janus_request")), ["main p.alw:17"]);
        let expected = ["second p.alw:15", "main p.alw:21"];
        assert_eq!(users(program.backtrace_at("janus_error")), expected);
    }
    for program in Executable::fortran() {
        assert_eq!(users(program.backtrace_at("janus_error")), ["DEMO p.f:7"]);
    }
}

/// Two inlined copies of a line share the code that reports its overflow.
#[test]
fn a_backtrace_names_no_call_that_may_be_the_wrong_one() {
    let text = "begin integer n;
        integer procedure big (integer value n);
            n + n;
        read(n);
        while n ¬= 0 do begin
            n := big(n);
            n := big(n)
        end
    end.";
    let [plain, optimised] = Executable::at_both_levels(&[("p.alw", text)]);
    assert_eq!(users(plain.backtrace_at("janus_error")), ["big p.alw:3", "main p.alw:6"]);
    assert_eq!(users(optimised.backtrace_at("janus_error")), ["big p.alw:3", "main"]);
}

#[test]
fn a_program_that_ends_well_does_not_stop_at_the_place_for_errors() {
    assert_eq!(Executable::new(&[("p.jan", JANUS)], "").hits("janus_error"), 0);
}

#[test]
fn janus_that_is_written_by_hand_has_its_own_lines() {
    for program in Executable::at_both_levels(&[("p.jan", JANUS)]) {
        assert_eq!(program.backtrace_at("square"), ["Square p.jan:6", "M p.jan:15"]);
        assert_eq!(program.backtrace_at("p.jan:17"), ["M p.jan:17"]);
    }
}

#[test]
fn a_backtrace_leads_out_of_a_procedure_in_c() {
    let algol = "begin\n procedure hello; algol \"hello\";\n hello\nend.";
    let c = "#include <stdio.h>\nvoid hello(void) { puts(\"hello\"); }\n";
    let frames = Executable::new(&[("p.alw", algol), ("c.c", c)], "").backtrace_at("puts");
    assert_eq!(frames.last().unwrap(), "main p.alw:3");
}

/// The linker cuts it when it is optimised, and the back end when it is not.
#[test]
fn a_huge_procedure_looks_whole() {
    const FIRST: usize = 7;
    let mut text = "      PROGRAM HOST
      READ (5,*) N
      CALL HUGE(N)
      WRITE (6,*) N
      END
      SUBROUTINE HUGE(N)
"
    .to_owned();
    for number in 0..4000 {
        text += &format!("      WRITE (6,*) N + {number}\n");
    }
    text += "      END\n";
    for program in Executable::at_both_levels(&[("p.f", &text)]) {
        assert!(program.tool("nm p").matches("HUGE.part\n").count() > 10);
        assert_eq!(program.hits("huge"), 1);
        assert_eq!(program.backtrace_at("p.f:3500"), ["HUGE p.f:3500", "HOST p.f:3"]);
        let mut lines = program.lines_by_next(&format!("p.f:{FIRST}"), 520);
        // A line that is cut in two is shown twice.
        lines.dedup();
        assert_eq!(lines[..500], Vec::from_iter(FIRST..FIRST + 500));
    }
}

/// A profiler's sample may fall on any instruction, in a prologue or at a return too.
#[test]
fn every_instruction_of_a_call_can_be_unwound() {
    let [program, _] = Executable::algol();
    let mut commands = vec!["break p.alw:18", RUN];
    commands.extend(["stepi", "backtrace -1"].repeat(400));
    assert_eq!(program.debug(&commands).frames(), ["main p.alw:18"; 400]);
}

#[test]
fn binutils_reads_the_names_the_lines_and_the_frames() {
    for program in Executable::algol() {
        let dump = program.tool("readelf --wide --debug-dump=info,decodedline,Ranges,frames p");
        assert!(dump.contains("DW_AT_main_subprogram"), "{dump}");

        let symbols = Transcript(program.tool("nm p"));
        assert_eq!(symbols.all(r"(?m) t (.*\.\d+)$"), [""; 0]);
        let start = &symbols.all(r"(?m)^(\w+) t fib$")[0];
        assert!(dump.contains(&format!("pc={start}..")), "{dump}");
        let place = program.tool(&format!("addr2line --functions --basenames -e p {start}"));
        assert_eq!(place, "fib\np.alw:5\n");
    }
}

#[test]
fn any_name_of_a_source_and_code_without_lines_are_accepted() {
    for place in
        ["SOURCE \"\"\nLINE 3", "SOURCE \"a\\00b\"\nLINE 2000000000", "SOURCE \"a\"\nLINE 0"]
    {
        let text = JANUS.replace("START P", &format!("START P\n{place}"));
        for program in Executable::at_both_levels(&[("p.jan", &text)]) {
            assert_eq!(program.tool("./p < input").trim(), "25");
            program.tool("readelf --debug-dump p");
        }
    }
}
