//! SIMH's decoder reads back every instruction that the assembler knows, in every addressing mode.

use crate::Case;
use janus_to_vax::ORIGIN;

/// Operands as we write them and as SIMH shows them, in hexadecimal. `HERE` is the instruction.
const STORAGE: &[(&str, &str)] = &[
    ("(R3)", "(R3)"),
    ("-(SP)", "-(SP)"),
    ("(SP)+", "(SP)+"),
    ("127(AP)", "7F(AP)"),
    ("-128(FP)", "-80(FP)"),
    ("128(R11)", "80(R11)"),
    ("-32768(R0)", "-8000(R0)"),
    ("32768(R1)", "8000(R1)"),
    ("L^START+1(R2)", "1001(R2)"),
    ("@0(R4)", "@0(R4)"),
    ("@-300(FP)", "@-12C(FP)"),
    ("@70000(R5)", "@11170(R5)"),
    ("@#3584", "@#E00"),
    ("B^HERE", "HERE"),
    ("W^HERE", "HERE"),
    ("L^START", "1000"),
    ("@B^HERE", "@HERE"),
    ("@W^HERE", "@HERE"),
    ("@L^START", "@1000"),
    ("(R6)[R7]", "(R6)[R7]"),
    ("-4(FP)[R8]", "-4(FP)[R8]"),
    ("@300(AP)[R9]", "@12C(AP)[R9]"),
    ("START[R10]", "1000[R10]"),
    ("@START[R0]", "@1000[R0]"),
];
const REGISTERS: &[(&str, &str)] = &[("R0", "R0"), ("R10", "R10")];
const INTEGERS: &[(&str, &str)] = &[("#0", "#0"), ("#63", "#3F"), ("#64", "#40"), ("#255", "#FF")];
const WORDS: &[(&str, &str)] = &[("#65535", "#FFFF"), ("#^M<R2,R11>", "#804")];
const LONGWORDS: &[(&str, &str)] = &[("#-2147483648", "#80000000"), ("#START", "#1000")];
const REALS: &[(&str, &str)] = &[
    ("#0.5", "#0"),
    ("#1.0", "#8"),
    ("#120.0", "#3F"),
    ("#128.0", "#4080"),
    ("#-1.0", "#C010"),
    ("#0.1", "#999A999999993FD9"),
];
const SINGLES: &[(&str, &str)] = &[
    ("#0.5", "#0"),
    ("#1.0", "#8"),
    ("#120.0", "#3F"),
    ("#128.0", "#4400"),
    ("#-1.0", "#C080"),
    ("#0.1", "#CCCD3ECC"),
];

/// For an operand in the notation of DEC's handbook.
fn samples(notation: &str) -> Vec<(&'static str, &'static str)> {
    match notation.as_bytes() {
        [b'b', _] => vec![("HERE", "HERE")],
        [b'a', _] => STORAGE.to_vec(),
        b"rg" => [STORAGE, REGISTERS, REALS].concat(),
        b"rf" => [STORAGE, REGISTERS, SINGLES].concat(),
        b"rl" => [STORAGE, REGISTERS, INTEGERS, LONGWORDS].concat(),
        b"rw" => [STORAGE, REGISTERS, INTEGERS, WORDS].concat(),
        [b'r', _] => [STORAGE, REGISTERS, INTEGERS].concat(),
        _ => [STORAGE, REGISTERS].concat(),
    }
}

#[test]
fn simh_reads_what_we_meant() {
    let mut text = String::from(" .PSECT CODE\nSTART:\n");
    let mut meant = Vec::new();
    for (mnemonic, notation) in janus_to_vax::instructions() {
        let slots: Vec<_> = notation.split_whitespace().map(samples).collect();
        for turn in 0..slots.iter().map(Vec::len).max().unwrap_or(1) {
            let chosen =
                slots.iter().enumerate().map(|(slot, all)| all[(turn + 5 * slot) % all.len()]);
            let (ours, theirs): (Vec<&str>, Vec<&str>) = chosen.unzip();
            let label = format!("AT{}", meant.len());
            text += &format!("{label}: {mnemonic} {}\n", ours.join(",").replace("HERE", &label));
            meant.push(format!("{mnemonic} {}", theirs.join(",")));
        }
    }
    let assembled = janus_to_vax::assemble(&(text + " .END START\n")).unwrap();
    let last = assembled.image.end() - 1;
    let case =
        Case::new("script", &format!("load -o image {ORIGIN:X}\ne -m {ORIGIN:X}-{last:X}\nexit\n"));
    std::fs::write(case.path("image"), assembled.bytes()).unwrap();
    let output = case.simh("script");
    let decoded: Vec<&str> = output.lines().filter(|line| line.contains(":\t")).collect();
    let addresses = assembled
        .image
        .pieces()
        .filter(|(.., bytes)| !bytes.is_empty())
        .map(|(_, address, _)| address);
    for ((decoded, meant), address) in decoded.iter().zip(&meant).zip(addresses) {
        let here = format!("{address:X}");
        assert_eq!(*decoded, format!("{here}:\t{}", meant.trim_end().replace("HERE", &here)));
    }
    assert_eq!(decoded.len(), meant.len());
}
