//! The interpreter's own intrinsics: the library's portable bodies give the same bits, and files
//! reach the host.

use janus_ir::{FileAccess, FileError, Host, Primitive, Routine};
use std::io;

/// Gives the input that it is made with, and has one file.
#[derive(Default)]
struct World {
    input: io::Cursor<Vec<u8>>,
    output: Vec<u8>,
    file: Vec<u8>,
    opened: Option<(i32, Vec<u8>, FileAccess)>,
}

impl Host for World {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        io::Read::read(&mut self.input, buffer)
    }

    fn write(&mut self, _: i32, bytes: &[u8]) -> io::Result<()> {
        self.output.extend(bytes);
        Ok(())
    }

    fn clock(&self, _: i32) -> i32 {
        0
    }

    fn open_file(&mut self, unit: i32, name: &[u8], access: FileAccess) -> Result<i32, FileError> {
        self.opened = Some((unit, name.into(), access));
        Ok(5)
    }

    fn read_file(&mut self, _: i32, position: u32, buffer: &mut [u8]) -> Result<usize, FileError> {
        io::Read::read(&mut &self.file[position as usize..], buffer).map_err(|_| FileError::Other)
    }

    fn write_file(&mut self, _: i32, position: u32, bytes: &[u8]) -> Result<(), FileError> {
        self.file.resize(position as usize, 0);
        self.file.extend(bytes);
        Ok(())
    }
}

/// Runs a main program whose instructions are separated by semicolons, with further modules.
fn run(code: &str, modules: &str, world: &mut World) {
    let main = format!("START T; BEGIN MAIN M; PAREND MAIN M; {code}; END MAIN M; FINISH; ");
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.jan", (main.replace("; ", "\n") + modules).as_bytes()).unwrap();
    let text = janus_ir::parse(&sources, file).unwrap();
    let program = janus_ir::link(&[text], &sources, janus_lib::module).unwrap();
    let outcome = janus_interp::run(&program, 1 << 20, world).unwrap();
    assert_eq!(outcome.status, 0, "{}", String::from_utf8_lossy(&world.output));
}

/// Calls a routine for each pair of reals. They are its REAL arguments, the first word is its INT
/// value, and its ADDR is that of the second word. Gives each pair as it then is, and the result.
fn results(routine: Routine, pairs: &[[f64; 2]], is_portable: bool) -> Vec<u64> {
    let (parameters, result) = routine.heading();
    let arguments = match parameters {
        [Primitive::Real] => "ARG REAL BASED",
        [Primitive::Real, Primitive::Real] => "ARG REAL BASED; ARG REAL BASED REAL(1)",
        [Primitive::Real, Primitive::Addr] => "ARG REAL BASED; ARGLOC ADDR BASED INT(1)",
        [Primitive::Addr] => "ARGLOC ADDR BASED INT(1)",
        [Primitive::Addr, Primitive::Int] => "ARGLOC ADDR BASED INT(1); ARG INT AINT -2",
        _ => "ARG INT BASED; ARGLOC ADDR BASED INT(1); ARG INT AINT 6",
    };
    let mode = result.map_or("", Primitive::word);
    let keep = result.map_or(String::new(), |mode| format!("STORE(N) {mode} BASED"));
    let code = format!(
        "SPACE REAL STATIC CELLS(3); LOC NEXT; BASLOC ADDR STATIC CELLS; \
        CALL INT Y READ; ARGLOC ADDR BASED; ARG INT AINT 16; CEND INT Y READ; \
        CMP(N) INT AINT 0; JMP EQ R DONE; \
        CALL {mode} X {routine}; {arguments}; CEND {mode} X {routine}; \
        BASLOC ADDR BASED REAL(2); {keep}; \
        CALL Y WRITE; ARG INT AINT 1; ARGLOC ADDR STATIC CELLS; ARG INT AINT 24; CEND Y WRITE; \
        JMP R NEXT; LOC DONE"
    );
    // As a module of the program's own, the body is an ordinary procedure.
    let body = if is_portable { janus_lib::module(routine.word()).unwrap() } else { "" };
    let input = pairs.iter().flatten().flat_map(|real| real.to_le_bytes()).collect();
    let mut world = World { input: io::Cursor::new(input), ..World::default() };
    run(&code, body, &mut world);
    world.output.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes)).collect()
}

/// Singles at the ends of their range, and the reals around them and halfway between them.
fn pairs() -> Vec<[f64; 2]> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut singles = vec![0, 1, 2, 0x7F_FFFF, 0x80_0000, 0x3F7F_FFFF, 0x3F80_0000, 0x7F7F_FFFF];
    singles.extend((0..300).map(|_| random.u32(..0x7F80_0000)));
    let mut reals = vec![f64::INFINITY, f64::NAN, f64::MAX, 5e-324, 2_f64.powi(-150)];
    reals.push(f64::from_bits(f64::INFINITY.to_bits() + 1));
    let edges = [reals.clone(), vec![0.0, 1.0]].concat();
    for bits in singles {
        let next = f64::from(f32::from_bits(bits + 1)).min(2_f64.powi(128));
        let single = f64::from(f32::from_bits(bits));
        let halfway = single.midpoint(next);
        reals.extend([single, halfway.next_down(), halfway, halfway.next_up()]);
        // Here the second word is the single, or with all of its exponent a NaN.
        reals.extend([bits, bits | 0x7F80_0000].map(|word| f64::from_bits(u64::from(word) << 32)));
    }
    let mut pairs = Vec::new();
    for &real in &reals {
        let edge = edges[random.usize(..edges.len())];
        pairs.push([real, reals[random.usize(..reals.len())]]);
        pairs.extend([[-real, real * random.f64()], [real, -edge], [-real, edge]]);
    }
    pairs
}

#[test]
fn the_portable_bodies_give_the_same_bits() {
    let pairs = pairs();
    let on_storage = Routine::ALL.iter().filter(|routine| routine.is_intrinsic());
    for &routine in on_storage.take_while(|&&routine| routine != Routine::OpenFile) {
        let (own, portable) = (results(routine, &pairs, false), results(routine, &pairs, true));
        assert_eq!((own.len(), portable.len()), (3 * pairs.len(), 3 * pairs.len()));
        let computes = routine.heading().0 == [Primitive::Real; 2];
        for (index, (&own, &portable)) in own.iter().zip(&portable).enumerate() {
            let are_nan = f64::from_bits(own).is_nan() && f64::from_bits(portable).is_nan();
            assert!(
                own == portable || computes && are_nan,
                "{routine} of {:?}: {own:x}, but {portable:x}",
                pairs[index / 3]
            );
        }
    }
}

#[test]
fn files_reach_the_host() {
    let calls = [
        "OPEN_FILE_$; ARG INT AINT 9; ARGLOC ADDR ASTRING \"AB\"; ARG INT AINT 2; ARG INT AINT 1",
        "WRITE_FILE_$; ARG INT AINT 5; ARG INT AINT 1; ARGLOC ADDR ASTRING \"CDE\"; ARG INT AINT 3",
        "READ_FILE_$; ARG INT AINT 5; ARG INT AINT 2; ARGLOC ADDR STATIC SEEN; ARG INT AINT 9",
        "READ_FILE_$; ARG INT AINT 5; ARG INT AINT -1; ARGLOC ADDR STATIC SEEN; ARG INT AINT 9",
        "FILE_SIZE_$; ARG INT AINT 5",
    ];
    let mut code = String::from("SPACE CHAR STATIC SEEN(9); ");
    for (index, call) in calls.iter().enumerate() {
        let (name, _) = call.split_once(';').unwrap();
        code += &format!("CALL INT X {call}; CEND INT X {name}; CHAR INT; ");
        code += &format!("STORE(N) CHAR STATIC SEEN CHAR({}); ", index + 2);
    }
    code += "CALL Y WRITE; ARG INT AINT 1; ARGLOC ADDR STATIC SEEN; ARG INT AINT 7; CEND Y WRITE";
    let mut world = World::default();
    run(&code, "", &mut world);
    assert_eq!(world.opened, Some((9, vec![0xC1, 0xC2], FileAccess::Update)));
    assert_eq!(
        world.output,
        [0xC4, 0xC5, 5, 3, 2, FileError::Other as u8, FileError::NoFiles as u8]
    );
}
