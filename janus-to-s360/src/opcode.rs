//! The instructions that we emit. All are in the System/360's standard or floating-point set.

/// What the register fields of an instruction may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Any of the 16, or a mask.
    General,
    /// The even register of a pair. A second register is general.
    Even,
    /// 0, 2, 4 or 6.
    Floating,
}

/// How operands are written and encoded. A number is the boundary that storage must lie on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// RR: `R1,R2`.
    Registers(Field),
    /// RR: `R1`.
    Register,
    /// RR with this mask: `R2`.
    Return(u8),
    /// RX: `R1,D2(X2,B2)`.
    Indexed(Field, u8),
    /// RX with this mask: `D2(X2,B2)`.
    Branch(u8),
    /// RS: `R1,R3,D2(B2)`.
    Multiple(u8),
    /// RS: `R1,D2(B2)`.
    Shift(Field),
    /// SI: `D1(B1),I2`.
    Immediate,
    /// SI: `D1(B1)`.
    Control(u8),
    /// SS: `D1(L,B1),D2(B2)`.
    Characters,
}

macro_rules! opcodes {
    ($($name:ident $code:literal $format:expr;)*) => {
        /// An instruction, by IBM's mnemonic.
        #[allow(clippy::upper_case_acronyms)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Opcode { $($name,)* }

        impl Opcode {
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            pub fn mnemonic(self) -> &'static str {
                match self { $(Self::$name => stringify!($name),)* }
            }

            pub fn from_mnemonic(mnemonic: &str) -> Option<Self> {
                match mnemonic { $(stringify!($name) => Some(Self::$name),)* _ => None }
            }

            pub fn code(self) -> u8 {
                match self { $(Self::$name => $code,)* }
            }

            pub fn format(self) -> Format {
                use {Field::*, Format::*};
                match self { $(Self::$name => $format,)* }
            }
        }
    };
}

opcodes! {
    SPM 0x04 Register;
    BALR 0x05 Registers(General);
    BCTR 0x06 Registers(General);
    BCR 0x07 Registers(General);
    BR 0x07 Return(15);
    LPR 0x10 Registers(General);
    LTR 0x12 Registers(General);
    LCR 0x13 Registers(General);
    NR 0x14 Registers(General);
    CLR 0x15 Registers(General);
    OR 0x16 Registers(General);
    XR 0x17 Registers(General);
    LR 0x18 Registers(General);
    CR 0x19 Registers(General);
    AR 0x1A Registers(General);
    SR 0x1B Registers(General);
    MR 0x1C Registers(Even);
    DR 0x1D Registers(Even);
    ALR 0x1E Registers(General);
    SLR 0x1F Registers(General);
    LPDR 0x20 Registers(Floating);
    LTDR 0x22 Registers(Floating);
    LCDR 0x23 Registers(Floating);
    LDR 0x28 Registers(Floating);
    CDR 0x29 Registers(Floating);
    ADR 0x2A Registers(Floating);
    SDR 0x2B Registers(Floating);
    MDR 0x2C Registers(Floating);
    DDR 0x2D Registers(Floating);
    LPER 0x30 Registers(Floating);
    LTER 0x32 Registers(Floating);
    LCER 0x33 Registers(Floating);
    LER 0x38 Registers(Floating);
    CER 0x39 Registers(Floating);
    AER 0x3A Registers(Floating);
    SER 0x3B Registers(Floating);
    MER 0x3C Registers(Floating);
    DER 0x3D Registers(Floating);
    STH 0x40 Indexed(General, 2);
    LA 0x41 Indexed(General, 1);
    STC 0x42 Indexed(General, 1);
    IC 0x43 Indexed(General, 1);
    EX 0x44 Indexed(General, 2);
    BAL 0x45 Indexed(General, 2);
    BCT 0x46 Indexed(General, 2);
    BC 0x47 Indexed(General, 2);
    BH 0x47 Branch(2);
    BL 0x47 Branch(4);
    BNE 0x47 Branch(7);
    BE 0x47 Branch(8);
    BNL 0x47 Branch(11);
    BNH 0x47 Branch(13);
    B 0x47 Branch(15);
    LH 0x48 Indexed(General, 2);
    SH 0x4B Indexed(General, 2);
    MH 0x4C Indexed(General, 2);
    ST 0x50 Indexed(General, 4);
    N 0x54 Indexed(General, 4);
    CL 0x55 Indexed(General, 4);
    O 0x56 Indexed(General, 4);
    X 0x57 Indexed(General, 4);
    L 0x58 Indexed(General, 4);
    C 0x59 Indexed(General, 4);
    A 0x5A Indexed(General, 4);
    S 0x5B Indexed(General, 4);
    M 0x5C Indexed(Even, 4);
    D 0x5D Indexed(Even, 4);
    AL 0x5E Indexed(General, 4);
    SL 0x5F Indexed(General, 4);
    STD 0x60 Indexed(Floating, 8);
    LD 0x68 Indexed(Floating, 8);
    CD 0x69 Indexed(Floating, 8);
    AD 0x6A Indexed(Floating, 8);
    SD 0x6B Indexed(Floating, 8);
    MD 0x6C Indexed(Floating, 8);
    DD 0x6D Indexed(Floating, 8);
    AW 0x6E Indexed(Floating, 8);
    STE 0x70 Indexed(Floating, 4);
    LE 0x78 Indexed(Floating, 4);
    CE 0x79 Indexed(Floating, 4);
    AE 0x7A Indexed(Floating, 4);
    SE 0x7B Indexed(Floating, 4);
    ME 0x7C Indexed(Floating, 4);
    DE 0x7D Indexed(Floating, 4);
    LPSW 0x82 Control(8);
    BXH 0x86 Multiple(2);
    BXLE 0x87 Multiple(2);
    SRL 0x88 Shift(General);
    SLL 0x89 Shift(General);
    SRA 0x8A Shift(General);
    SLA 0x8B Shift(General);
    SRDA 0x8E Shift(Even);
    SLDA 0x8F Shift(Even);
    STM 0x90 Multiple(4);
    TM 0x91 Immediate;
    MVI 0x92 Immediate;
    NI 0x94 Immediate;
    CLI 0x95 Immediate;
    OI 0x96 Immediate;
    LM 0x98 Multiple(4);
    SIO 0x9C Control(1);
    MVC 0xD2 Characters;
    CLC 0xD5 Characters;
    XC 0xD7 Characters;
}

impl Opcode {
    /// In bytes, which the code's first two bits tell.
    pub fn size(self) -> u32 {
        match self.code() >> 6 {
            0b00 => 2,
            0b01 | 0b10 => 4,
            _ => 6,
        }
    }

    /// Its RR twin, for an RX instruction that has one. Their codes differ only in those two bits.
    pub fn between_registers(self) -> Self {
        let twin = self.code() & 0x3F;
        Self::ALL.iter().copied().find(|other| other.code() == twin).unwrap_or(self)
    }
}
