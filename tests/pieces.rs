//! A program does the same after the linker has cut its procedures into pieces. The pieces here are
//! tiny, so that generated programs are cut at every kind of place.

use janus_differential::Kind;
use janus_ir::program::Program;
use janus_ir::syntax::PackedText;
use janus_ir::{Host, Linker};
use janus_source::Sources;
use std::io;

const SEEDS: u64 = 24;
const PIECE_LENGTHS: [usize; 3] = [3, 12, 50];
const MEMORY: u32 = 64 << 20;

/// What a program has written on both streams, and its status.
#[derive(Debug, Default, PartialEq)]
struct Record {
    text: String,
    status: i32,
}

impl Host for Record {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn write(&mut self, _: i32, bytes: &[u8]) -> io::Result<()> {
        self.text += &String::from_utf8_lossy(bytes);
        Ok(())
    }

    fn clock(&self, _: i32) -> i32 {
        0
    }
}

fn link(kind: Kind, seed: u64, piece_length: Option<usize>) -> Program {
    let folder = tempfile::tempdir().unwrap();
    let mut sources = Sources::new();
    let mut files = Vec::new();
    for name in kind.write(&kind.program(seed), folder.path(), "p").unwrap() {
        files.push(sources.add(&name, &std::fs::read(folder.path().join(&name)).unwrap()).unwrap());
    }
    let texts = match kind {
        Kind::Algolw => vec![algolw_front::compile(&mut sources, &files).janus.unwrap()],
        Kind::Fortran => {
            let includes = &mut fortran_front::NoIncludes;
            let compiled =
                fortran_front::compile(&mut sources, &files, Default::default(), includes);
            vec![compiled.janus.unwrap()]
        }
        Kind::Janus => files.iter().map(|&file| janus_ir::parse(&sources, file).unwrap()).collect(),
    };
    let mut linker = Linker::new(&sources, janus_lib::packed_module);
    linker.piece_length = piece_length;
    linker.link(texts.iter().map(PackedText::from).collect()).unwrap()
}

fn interpret(program: &Program) -> Record {
    let mut record = Record::default();
    record.status = janus_interp::run(program, MEMORY, &mut record).unwrap().status;
    record
}

fn optimise_and_run(program: Program) -> Record {
    let mut options = janus_to_native::Options::default();
    options.pipeline.verifies = true;
    let mut record = Record::default();
    record.status = janus_to_native::run_owned(program, &options, &mut record).unwrap().status;
    record
}

fn pieces_change_nothing(kind: Kind) {
    let mut pieces = 0;
    for seed in 0..SEEDS {
        let whole = link(kind, seed, None);
        let wanted = interpret(&whole);
        let length = PIECE_LENGTHS[seed as usize % PIECE_LENGTHS.len()];
        let cut = link(kind, seed, Some(length));
        pieces += cut.procedures.len() - whole.procedures.len();
        assert_eq!(interpret(&cut), wanted, "seed {seed}");
        assert_eq!(optimise_and_run(cut), wanted, "seed {seed}, optimised");
    }
    assert!(pieces > 100, "only {pieces} pieces were made");
}

#[test]
fn algolw() {
    pieces_change_nothing(Kind::Algolw);
}

#[test]
fn fortran() {
    pieces_change_nothing(Kind::Fortran);
}

#[test]
fn janus() {
    pieces_change_nothing(Kind::Janus);
}
