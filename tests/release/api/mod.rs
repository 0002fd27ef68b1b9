//! The released types and functions, in a form that compiles only while they stay as they were.

/// Stands for a value in code that is compiled and never run.
fn any<T>() -> T {
    unreachable!()
}

/// Builds each variant of enumerations that may get more.
macro_rules! open_enums {
    ($($name:ident {
        $($variant:ident $(($($part:ty),*))? $({ $($field:ident: $of:ty),* })?),* $(,)?
    })*) => {
        $($(const _: fn() -> $name = || {
            $name::$variant $(($(super::any::<$part>()),*))? $({ $($field: super::any::<$of>()),* })?
        };)*)*
    };
}

/// Builds each variant, and matches them all without a wildcard.
macro_rules! closed_enums {
    ($($name:ident {
        $($variant:ident $(($($part:ty),*))? $({ $($field:ident: $of:ty),* })?),* $(,)?
    })*) => {
        open_enums! { $($name { $($variant $(($($part),*))? $({ $($field: $of),* })?),* })* }
        $(const _: fn($name) = |value| match value { $($name::$variant { .. } => {})* };)*
    };
}

/// Reads each field of structures that may get more.
macro_rules! open_structs {
    ($($name:ty { $($field:ident: $of:ty),* $(,)? })*) => {
        $($(const _: fn($name) -> $of = |value| value.$field;)*)*
    };
}

/// Builds each structure from these fields and no others.
macro_rules! closed_structs {
    ($($name:ident { $($field:ident: $of:ty),* $(,)? })*) => {
        $(const _: fn() -> $name = || $name { $($field: super::any::<$of>()),* };)*
    };
}

/// Calls each function with arguments of these types, for a result of that one.
macro_rules! functions {
    ($($($path:ident)::+ ($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        $(const _: fn() $(-> $result)? = || $($path)::+($(super::any::<$parameter>()),*);)*
    };
}

macro_rules! constants {
    ($($($path:ident)::+: $of:ty;)*) => {
        $(const _: $of = $($path)::+;)*
    };
}

mod back_ends;
mod front;
mod lower;
mod program;
mod syntax;
