//! A target that runs inside the process tells its host when the compilation is over, so that
//! TIME counts only the run.

use janus_ir::Host;
use std::io;

/// Its clock gives the number of beginnings.
#[derive(Default)]
struct Counting {
    beginnings: i32,
    output: Vec<u8>,
}

impl Host for Counting {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn write(&mut self, _: i32, bytes: &[u8]) -> io::Result<()> {
        self.output.extend(bytes);
        Ok(())
    }

    fn begin(&mut self) {
        self.beginnings += 1;
    }

    fn clock(&self, _: i32) -> i32 {
        self.beginnings
    }
}

#[test]
fn a_run_begins_once_and_only_when_the_program_is_ready() {
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.alw", b"begin write(i_w := 1, time(10000)) end.").unwrap();
    let janus = algolw_front::compile(&mut sources, &[file]).janus.unwrap();
    let program = janus_ir::link(&[janus], &sources, janus_lib::module).unwrap();
    let mut options = janus_to_native::Options::default();
    let mut host = Counting::default();

    // With too little memory, the making ready fails.
    options.memory = Some(16);
    assert!(janus_to_native::run(&program, &options, &mut host).is_err());
    assert!(janus_interp::run(&program, 16, &mut host).is_err());
    assert_eq!(host.beginnings, 0);

    options.memory = Some(1 << 20);
    janus_to_native::run(&program, &options, &mut host).unwrap();
    janus_interp::run(&program, 1 << 20, &mut host).unwrap();
    assert_eq!(host.output, b"1\n2\n");
}
