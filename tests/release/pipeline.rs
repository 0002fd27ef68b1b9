//! A program that takes Algol W to every target through the crates, and implements their traits
//! with no more methods than were released.

use janus_ir::Host;
use janus_ir::program::Program;
use janus_lower::registers::{Clobbers, Machine, Place, allocate};
use janus_lower::tree::{Action, Exit, Type};
use std::io;

#[derive(Default)]
struct Printer(Vec<u8>);

impl Host for Printer {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn write(&mut self, _: i32, bytes: &[u8]) -> io::Result<()> {
        self.0.extend(bytes);
        Ok(())
    }

    fn is_terminal(&self) -> bool {
        false
    }

    fn clock(&self, _: i32) -> i32 {
        0
    }
}

struct OneRegister;

impl Machine for OneRegister {
    fn registers(&self, _: Type) -> &[u8] {
        &[7]
    }

    fn result(&self, _: Type) -> Option<u8> {
        None
    }

    fn action_clobbers(&self, _: &Action) -> Clobbers {
        Clobbers::default()
    }

    fn exit_clobbers(&self, _: &Exit) -> Clobbers {
        Clobbers::default()
    }
}

fn program() -> Program {
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.alw", b"begin write(i_w := 1, 6 * 7) end.").unwrap();
    let janus = algolw_front::compile(&mut sources, &[file]).janus.unwrap();
    janus_ir::link(&[janus], &sources, janus_lib::module).unwrap()
}

#[test]
fn a_host_runs_a_program() {
    let mut printer = Printer::default();
    assert_eq!(janus_interp::run(&program(), 1 << 20, &mut printer).unwrap().status, 0);
    let options = janus_to_native::Options::default();
    assert_eq!(janus_to_native::run(&program(), &options, &mut printer).unwrap().status, 0);
    assert_eq!(printer.0, b"42\n42\n");
}

#[test]
fn the_back_ends_give_texts_and_images() {
    let program = program();
    let fortran = janus_to_fortran::translate(&program, &Default::default()).unwrap();
    assert!(fortran.as_str().contains("SUBROUTINE"));
    let s360 = janus_to_s360::translate(&program, &Default::default()).unwrap();
    let deck = janus_to_s360::assemble(s360.as_str()).unwrap().deck();
    assert!(!deck.is_empty() && deck.len().is_multiple_of(80));
    let vax = janus_to_vax::translate(&program, &Default::default()).unwrap();
    assert!(janus_to_vax::assemble(vax.as_str()).unwrap().image.code_bytes() > 0);
}

#[test]
fn another_machine_gets_its_registers() {
    let lowered = janus_lower::lower(&program(), &janus_lower::Target::new(4), true);
    let mut places = Vec::new();
    for function in &lowered.functions {
        places.extend(allocate(function, &OneRegister).places);
    }
    places.retain(|place| matches!(place, Place::Register(_)));
    places.dedup();
    assert_eq!(places, [Place::Register(7)]);
}
