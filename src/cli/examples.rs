//! What `--help` and the manual pages show after the flags.

pub const JANUSC: &str = "\
Examples:
  janusc run queens.alw                      compile and run
  janusc run -t vax queens.alw               the same, on an emulated VAX
  janusc run orbit.f                         run a program in Fortran
  janusc emit -t janus queens.alw            show the Janus
  janusc build -o queens queens.alw          make an executable
  janusc compare queens.alw                  run on every target

Exit status:
  0  success
  1  the program is refused or fails, or the targets disagree
  2  wrong usage, a file that cannot be read or written, or a missing tool";

pub const RUN: &str = "\
Examples:
  janusc run queens.alw
  janusc run main.alw sort.alw helpers.jan < data
  janusc run --unit 2=source.txt --carriage MAIN.FOR SUBS.FOR
  janusc run -t s360 --stats queens.alw
  janusc run --debug --profile counts.txt queens.alw
  janusc run --debug --checks orbit.f
  echo 'begin write(6 * 7) end.' | janusc run -";

pub const EMIT: &str = "\
Examples:
  janusc emit -t janus queens.alw
  janusc emit -t fortran -O0 --dialect 66 -o queens.f queens.alw
  janusc emit -t s360 --listing queens.alw";

pub const BUILD: &str = "\
Examples:
  janusc build -o queens queens.alw                  an executable
  janusc build -t fortran -o queens queens.alw       the same, by gfortran
  janusc build -t s360 -o queens.deck queens.alw     an IPL card deck
  janusc build -t vax -o queens.bin queens.alw       a memory image for SIMH";

pub const CHECK: &str = "\
Examples:
  janusc check main.alw sort.alw
  janusc check --json - < main.alw";

pub const FMT: &str = "\
Examples:
  janusc fmt ackermann.jan";

pub const COMPARE: &str = "\
Examples:
  janusc compare queens.alw
  janusc compare --targets s360,vax --exact mean.alw < data
  janusc compare --unit 1=marks.txt --tolerance 1e-5 mean.f
  janusc compare --html queens.html queens.alw";

pub const LSP: &str = "\
Examples:
  janusc lsp                     the command for an editor to start
  janusc lsp --columns 132       the same, for Fortran with long lines";

pub const COMPLETIONS: &str = "\
Examples:
  janusc completions bash > ~/.local/share/bash-completion/completions/janusc
  janusc completions fish > ~/.config/fish/completions/janusc.fish";

pub const MAN: &str = "\
Examples:
  janusc man | man -l -
  janusc man -o ~/.local/share/man/man1";

pub const TO_FORTRAN: &str = "\
Examples:
  algolw-front queens.alw | janus-to-fortran > queens.f
  janus-to-fortran -O0 --dialect 66 queens.jan";

pub const TO_S360: &str = "\
Examples:
  algolw-front queens.alw | janus-to-s360 > queens.mlc
  janus-to-s360 --listing queens.jan";

pub const TO_VAX: &str = "\
Examples:
  algolw-front queens.alw | janus-to-vax > queens.mar
  janus-to-vax --listing queens.jan";
