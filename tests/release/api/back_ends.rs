//! `janus-interp`, `janus-asm` and the four `janus-to-*`.

use janus_asm::{Image, Real, RealFormat, Symbols, UsersStatics};
use janus_interp::Error as InterpError;
use janus_ir::program::{Program, Site, SourceLines};
use janus_ir::{Decimal, Fault, Host};
use janus_lower::{Origin, Target, Text, tree};
use janus_to_fortran::{self as fortran, Dialect, Error as FortranError};
use janus_to_native::{self as native, Error as NativeError};
use janus_to_s360 as s360;
use janus_to_vax as vax;
use std::io;

open_enums! {
    InterpError { Reservation(u32), TooSmall(u64), Foreign(String), Damaged(Fault), Io(io::Error) }
    NativeError {
        Reservation(u64), TooSmall(u64), Foreign(String), Damaged, Generation(String), Io(io::Error),
    }
    FortranError { TooSmall(u64) }
    Dialect { Gfortran, Standard }
    RealFormat { Hexadecimal, G }
}

const _: fn(FortranError) -> Option<janus_source::Span> = |error| match error {
    FortranError::Foreign { name: _, reason: _, span, .. } => Some(span),
    _ => None,
};

const _: fn(janus_asm::Error) -> Option<String> = |error| match error {
    janus_asm::Error::RealTooLarge { place: _, format: _, value, .. } => Some(value),
    janus_asm::Error::TooLarge { needed, available, .. } => Some(format!("{needed} {available}")),
    janus_asm::Error::Foreign { name, .. } => Some(name),
    janus_asm::Error::Assembly { line: _, text: _, reason, .. } => Some(reason),
    _ => None,
};

open_structs! {
    janus_interp::Outcome { status: i32, instructions: u64 }
    native::Options { optimises: bool, memory: Option<u32> }
    native::Outcome { status: i32, code_bytes: u64 }
    native::Object { bytes: Vec<u8>, code_bytes: u64 }
    fortran::Options { optimises: bool, dialect: Dialect, memory: u32 }
    s360::Options { optimises: bool, memory: u32, counts_instructions: bool }
    s360::Assembled { image: s360::Image, reads: bool }
    vax::Options { optimises: bool, memory: u32 }
    vax::Assembled { image: vax::Image, start: u32, host: Option<u32>, memory: Option<u32> }
}

constants! {
    native::TARGET: Target;
    native::RUNTIME: &str;
    fortran::TARGET: Target;
    s360::TARGET: Target;
    s360::MOST_MEMORY: u32;
    vax::TARGET: Target;
    vax::MOST_MEMORY: u32;
    vax::ORIGIN: u32;
}

functions! {
    janus_interp::run(&Program, u32, &mut dyn Host) -> Result<janus_interp::Outcome, InterpError>;
    native::run(&Program, &native::Options, &mut dyn Host) -> Result<native::Outcome, NativeError>;
    native::object(&Program, &native::Options) -> Result<native::Object, NativeError>;
    fortran::translate(&Program, &fortran::Options) -> Result<Text, FortranError>;
    s360::translate(&Program, &s360::Options) -> Result<Text, s360::Error>;
    s360::assemble(&str) -> Result<s360::Assembled, janus_asm::Error>;
    s360::Assembled::deck(&s360::Assembled) -> Vec<u8>;
    vax::translate(&Program, &vax::Options) -> Result<Text, vax::Error>;
    vax::assemble(&str) -> Result<vax::Assembled, janus_asm::Error>;
    vax::Assembled::bytes(&vax::Assembled) -> Vec<u8>;

    janus_asm::each_address(&tree::Block, &mut dyn FnMut(&tree::Address, bool, Site));
    janus_asm::comment(&str, usize) -> String;
    janus_asm::source_comment(&SourceLines, Site, usize) -> Vec<String>;
    janus_asm::ensure_alone(&Program) -> Result<(), janus_asm::Error>;
    janus_asm::ensure_room(u64, u64) -> Result<(), janus_asm::Error>;
    janus_asm::refuse_line(&str, usize, String) -> janus_asm::Error;
    janus_asm::stem(&str) -> &'static str;
    janus_asm::with_offset(&str, i32) -> String;
    UsersStatics::of(&tree::Program) -> UsersStatics;
    UsersStatics::site(&UsersStatics, tree::StaticId) -> Site;
    UsersStatics::origin(&UsersStatics, tree::StaticId) -> Origin;
    Image::default() -> Image;
    Image::add_code(&mut Image, usize, u32, &[u8]);
    Image::add_data(&mut Image, usize, u32, &[u8]);
    Image::reserve(&mut Image, usize, u32, u32);
    Image::end(&Image) -> u32;
    Image::code_bytes(&Image) -> u32;
    Image::memory(&Image) -> Vec<u8>;
    Image::listing(&Image, &Text) -> Text;
    RealFormat::round(RealFormat, &Decimal, &SourceLines, Site) -> Result<Real, janus_asm::Error>;
    RealFormat::parse(RealFormat, &str) -> Option<Real>;
    Real::bits(&Real) -> u64;
    Real::bytes(&Real) -> [u8; 8];
    Symbols::new(usize, &str, fn(&str) -> bool) -> Symbols;
    Symbols::make(&mut Symbols, &str) -> String;
}

type Piece<'a> = (usize, u32, &'a [u8]);
const _: fn(&Image) -> Option<Piece> = |image| image.pieces().next();
