//! The instructions that the generator and the supervisor use, which are all the assembler knows.

use janus_asm::{Real, RealFormat};

/// How an instruction uses an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    /// It is written, and perhaps read first.
    Write,
    Address,
    /// The base of a bit field, which may be a register.
    Field,
    Branch,
}

/// What an instruction expects of an operand.
#[derive(Clone, Copy, Debug)]
pub struct OperandKind {
    pub access: Access,
    /// In bytes. An index register is scaled by it.
    pub size: u32,
    /// `None` unless it is a floating-point number.
    pub format: Option<RealFormat>,
}

struct Row {
    opcode: Opcode,
    mnemonic: &'static str,
    code: u16,
    notation: &'static str,
}

/// Each line has a mnemonic, its code, and its operands in the notation of DEC's handbook: `r`ead,
/// `w`ritten, `m`odified, `a`ddress, `v` for a field or `b`ranch, and then the data type's letter.
macro_rules! opcodes {
    ($($name:ident $code:literal $operands:literal,)*) => {
        #[allow(clippy::upper_case_acronyms)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Opcode { $($name,)* }

        /// In the order of [`Opcode`].
        const TABLE: &[Row] = &[$(
            Row { opcode: Opcode::$name, mnemonic: stringify!($name), code: $code, notation: $operands },
        )*];
    };
}

opcodes! {
    HALT   0x00 "",
    REI    0x02 "",
    RET    0x04 "",
    RSB    0x05 "",
    INDEX  0x0A "rl rl rl rl rl wl",
    BSBB   0x10 "bb",
    BRB    0x11 "bb",
    BNEQ   0x12 "bb",
    BEQL   0x13 "bb",
    BGTR   0x14 "bb",
    BLEQ   0x15 "bb",
    JSB    0x16 "ab",
    JMP    0x17 "ab",
    BGEQ   0x18 "bb",
    BLSS   0x19 "bb",
    BGTRU  0x1A "bb",
    BLEQU  0x1B "bb",
    BGEQU  0x1E "bb",
    BLSSU  0x1F "bb",
    MOVC3  0x28 "rw ab ab",
    CMPC3  0x29 "rw ab ab",
    MOVC5  0x2C "rw ab rb rw ab",
    BSBW   0x30 "bw",
    BRW    0x31 "bw",
    CVTWL  0x32 "rw wl",
    MOVZWL 0x3C "rw wl",
    MOVAW  0x3E "aw wl",
    ADDF2  0x40 "rf mf",
    ADDF3  0x41 "rf rf wf",
    SUBF2  0x42 "rf mf",
    SUBF3  0x43 "rf rf wf",
    MULF2  0x44 "rf mf",
    MULF3  0x45 "rf rf wf",
    DIVF2  0x46 "rf mf",
    DIVF3  0x47 "rf rf wf",
    CVTFL  0x4A "rf wl",
    CVTLF  0x4E "rl wf",
    MOVF   0x50 "rf wf",
    CMPF   0x51 "rf rf",
    MNEGF  0x52 "rf wf",
    TSTF   0x53 "rf",
    ASHL   0x78 "rb rl wl",
    EDIV   0x7B "rl rq wl wl",
    CLRQ   0x7C "wq",
    MOVQ   0x7D "rq wq",
    MOVAQ  0x7E "aq wl",
    PUSHAQ 0x7F "aq",
    MOVB   0x90 "rb wb",
    CMPB   0x91 "rb rb",
    CLRB   0x94 "wb",
    TSTB   0x95 "rb",
    MOVZBL 0x9A "rb wl",
    MOVAB  0x9E "ab wl",
    PUSHAB 0x9F "ab",
    MOVW   0xB0 "rw ww",
    CMPW   0xB1 "rw rw",
    POPR   0xBA "rw",
    PUSHR  0xBB "rw",
    ADDL2  0xC0 "rl ml",
    ADDL3  0xC1 "rl rl wl",
    SUBL2  0xC2 "rl ml",
    SUBL3  0xC3 "rl rl wl",
    MULL2  0xC4 "rl ml",
    MULL3  0xC5 "rl rl wl",
    DIVL2  0xC6 "rl ml",
    DIVL3  0xC7 "rl rl wl",
    BISL2  0xC8 "rl ml",
    BISL3  0xC9 "rl rl wl",
    BICL2  0xCA "rl ml",
    BICL3  0xCB "rl rl wl",
    XORL2  0xCC "rl ml",
    XORL3  0xCD "rl rl wl",
    MNEGL  0xCE "rl wl",
    CASEL  0xCF "rl rl rl",
    MOVL   0xD0 "rl wl",
    CMPL   0xD1 "rl rl",
    MCOML  0xD2 "rl wl",
    BITL   0xD3 "rl rl",
    CLRL   0xD4 "wl",
    TSTL   0xD5 "rl",
    INCL   0xD6 "ml",
    DECL   0xD7 "ml",
    MTPR   0xDA "rl rl",
    MFPR   0xDB "rl wl",
    PUSHL  0xDD "rl",
    MOVAL  0xDE "al wl",
    PUSHAL 0xDF "al",
    BBC    0xE1 "rl vb bb",
    BLBS   0xE8 "rl bb",
    BLBC   0xE9 "rl bb",
    EXTZV  0xEF "rl rb vb wl",
    INSV   0xF0 "rl rl rb vb",
    ACBL   0xF1 "rl rl ml bw",
    AOBLSS 0xF2 "rl ml bb",
    AOBLEQ 0xF3 "rl ml bb",
    SOBGEQ 0xF4 "ml bb",
    SOBGTR 0xF5 "ml bb",
    CALLG  0xFA "ab ab",
    CALLS  0xFB "rl ab",
    CVTGF  0xFD33 "rg wf",
    ADDG2  0xFD40 "rg mg",
    ADDG3  0xFD41 "rg rg wg",
    SUBG2  0xFD42 "rg mg",
    SUBG3  0xFD43 "rg rg wg",
    MULG2  0xFD44 "rg mg",
    MULG3  0xFD45 "rg rg wg",
    DIVG2  0xFD46 "rg mg",
    DIVG3  0xFD47 "rg rg wg",
    CVTGL  0xFD4A "rg wl",
    CVTLG  0xFD4E "rl wg",
    MOVG   0xFD50 "rg wg",
    CMPG   0xFD51 "rg rg",
    MNEGG  0xFD52 "rg wg",
    TSTG   0xFD53 "rg",
    EMODG  0xFD54 "rg rw rg wl wg",
    CVTFG  0xFD99 "rf wg",
}

/// Conditional branches, each beside the one that is taken when it is not.
const OPPOSITES: [[Opcode; 2]; 6] = {
    use Opcode::*;
    [[BEQL, BNEQ], [BLSS, BGEQ], [BGTR, BLEQ], [BLSSU, BGEQU], [BGTRU, BLEQU], [BLBS, BLBC]]
};

impl Opcode {
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.opcode)
    }

    pub fn mnemonic(self) -> &'static str {
        TABLE[self as usize].mnemonic
    }

    pub fn bytes(self) -> impl ExactSizeIterator<Item = u8> {
        let code = TABLE[self as usize].code;
        let unused_bytes = if code < 0x100 { 1 } else { 0 };
        code.to_be_bytes().into_iter().skip(unused_bytes)
    }

    pub fn notation(self) -> &'static str {
        TABLE[self as usize].notation
    }

    pub fn operand_kinds(self) -> impl ExactSizeIterator<Item = OperandKind> {
        self.notation().as_bytes().chunks(3).map(|letters| OperandKind {
            access: match letters[0] {
                b'r' => Access::Read,
                b'a' => Access::Address,
                b'v' => Access::Field,
                b'b' => Access::Branch,
                _ => Access::Write,
            },
            size: match letters[1] {
                b'b' => 1,
                b'w' => 2,
                b'l' | b'f' => 4,
                _ => 8,
            },
            format: match letters[1] {
                b'f' => Some(RealFormat::F),
                b'g' => Some(RealFormat::G),
                _ => None,
            },
        })
    }

    /// For a conditional branch that changes nothing.
    pub fn opposite(self) -> Option<Self> {
        for [one, other] in OPPOSITES {
            if self == one {
                return Some(other);
            } else if self == other {
                return Some(one);
            }
        }
        None
    }

    /// For an instruction such as ADDL3, the form whose second operand is also its destination.
    /// That comes just before it in the table.
    pub fn with_two_operands(self) -> Option<Self> {
        let operation = self.mnemonic().strip_suffix('3')?;
        let before = &TABLE[self as usize - 1];
        if before.mnemonic.strip_suffix('2') == Some(operation) {
            Some(before.opcode)
        } else {
            None
        }
    }
}

/// The six bits that stand for a floating-point number, if it is one of the 64 from 0.5 to 120. They
/// are an exponent of three bits, without its excess, and the fraction's first three.
pub fn short_real(real: &Real) -> Option<u8> {
    let exponent_bits = if real.format() == RealFormat::F { 8 } else { 11 };
    let excess = 1 << (exponent_bits - 1);
    let later_fraction_bits = 63 - exponent_bits - 3;
    let is_exact = real.bits().trailing_zeros() >= later_fraction_bits;
    let literal = (real.bits() >> later_fraction_bits).checked_sub(excess << 3)?;
    if is_exact && literal < 64 { Some(literal as u8) } else { None }
}

/// The bytes of the shortest displacement that holds a value.
pub fn displacement_size(value: i32) -> u32 {
    match value {
        -0x80..=0x7F => 1,
        -0x8000..=0x7FFF => 2,
        _ => 4,
    }
}
