//! The library, run on the interpreter and held against the host's own arithmetic.

mod analysis;
mod decimal;
mod input;

use janus_ir::Host;
use std::io;

struct Streams<'a> {
    input: &'a [u8],
    /// The most bytes that one read gives.
    gulp: usize,
    output: Vec<u8>,
}

impl Host for Streams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len().min(self.gulp);
        io::Read::read(&mut self.input, &mut buffer[..room])
    }

    fn write(&mut self, _: i32, bytes: &[u8]) -> io::Result<()> {
        self.output.extend(bytes);
        Ok(())
    }

    fn clock(&self, _: i32) -> i32 {
        123_456
    }
}

/// Both streams of an Algol W program, as one text.
fn run(program: &str, input: impl AsRef<[u8]>) -> String {
    run_in_gulps(program, input.as_ref(), usize::MAX)
}

fn run_in_gulps(program: &str, input: &[u8], gulp: usize) -> String {
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.alw", program.as_bytes()).unwrap();
    let compiled = algolw_front::compile(&mut sources, &[file]);
    assert_eq!(compiled.diagnostics, []);
    let program = janus_ir::link(&[compiled.janus.unwrap()], &sources, janus_lib::module).unwrap();
    let mut streams = Streams { input, gulp, output: Vec::new() };
    janus_interp::run(&program, 1 << 20, &mut streams).unwrap();
    String::from_utf8(streams.output).unwrap()
}

/// A line of output for each line of input, from a statement that uses `n` and `x`.
fn for_each(statement: &str, lines: &[(usize, String)]) -> Vec<String> {
    let program = format!(
        "begin integer n; real x; for i := 1 until {} do begin read(n, x); {statement} end end.",
        lines.len()
    );
    let input: String = lines.iter().map(|(n, x)| format!("{n} {x}\n")).collect();
    let output: Vec<String> = run(&program, input).lines().map(|line| line.trim().into()).collect();
    assert_eq!(output.len(), lines.len(), "{:?}", output.last());
    output
}

/// The value of an expression for each number read, by way of 17 digits.
fn values_of(expression: &str, numbers: impl Iterator<Item = String>) -> Vec<f64> {
    let lines: Vec<(usize, String)> = numbers.map(|x| (0, x)).collect();
    let output = for_each(&format!("write(r_format := \"S\", r_w := 24, {expression})"), &lines);
    output.iter().map(|line| line.replace('\'', "e").parse().unwrap()).collect()
}

#[test]
fn the_clock_has_each_unit() {
    let output = run("for unit := -1, 0, 1, 2, 10000, 10001 do write(i_w := 1, time(unit)).", "");
    assert_eq!(output, "7407\n205\n7407\n4740710\n123456\n1000\n");
}
