//! What a module tells the linker: the procedures that it needs, offers and wants called at the
//! start or at exit, and the classes and flags that it shares.

use super::symbols::Symbol;
use super::{Checked, Checker};
use crate::Primitive;
use crate::link::classes::Class;
use crate::link::hooks::{Hook, Moment};
use crate::link::tables::{Heading, Import};
use crate::program::{CompositeId, Constant, Home, Initial, Mode, ProcedureId};
use crate::syntax::{self, AreaWord, Extern, KindWord, Name};

const POINTER: &str = "an ADDR that points to a mode";

impl Checker<'_> {
    pub fn declare_extern(&mut self, declaration: &Extern) -> Checked {
        let result = declaration.result.as_ref().map(|mode| self.primitive(mode)).transpose()?;
        let (mut heading, mut pointees) = (Heading::new(result, self.span), Vec::new());
        for (mode, pointee) in &declaration.parameters {
            let mode = self.mode(mode)?;
            self.require(pointee.is_none() || mode == Primitive::Addr.into(), || {
                "only an ADDR points to a mode".into()
            })?;
            heading.parameters.push(mode);
            pointees.push(pointee.as_ref().map(|mode| self.mode(mode)).transpose()?);
        }
        let symbol = &declaration.symbol;
        self.require(!declaration.names.is_empty(), || format!("{symbol} needs an external name"))?;
        let stand_in = self.tables.add_procedure(symbol.clone(), heading);
        self.tables.seal_heading(stand_in);
        let import = Import {
            names: declaration.names.clone(),
            pointees: Some(pointees),
            is_external: true,
            is_library: self.is_library,
        };
        self.tables.imports.insert(stand_in, import);
        if self.is_loose {
            self.tables.loose.procedures.insert(stand_in);
        }
        let earlier = self.externs.insert(symbol.clone(), stand_in);
        self.require(earlier.is_none(), || format!("{symbol} is declared twice in this module"))
    }

    pub fn own_procedure(&self, symbol: &Name) -> Checked<ProcedureId> {
        match self.find_anywhere(symbol) {
            Some(Symbol::Procedure(procedure)) => Ok(procedure),
            _ => Err(self.problem(format!("{symbol} is not a procedure of this module"))),
        }
    }

    /// An `EXTERN`, or a procedure of this module.
    fn linked_procedure(&self, symbol: &Name) -> Checked<ProcedureId> {
        self.externs.get(symbol).copied().map_or_else(|| self.own_procedure(symbol), Ok)
    }

    /// Makes the linker's entry for a class, if the symbol names one.
    fn linked_class(&mut self, symbol: &Name) -> Option<(CompositeId, &mut Class)> {
        let Some(Symbol::Mode(mode @ Mode::Composite(id))) = self.find_anywhere(symbol) else {
            return None;
        };
        let (table, span) = (self.tables.class_table(mode)?, self.span_of(symbol)?);
        let class = Class { table, span, text: None, reached: Vec::new() };
        Some((id, self.tables.classes.entry(id).or_insert(class)))
    }

    pub fn describe_heading(&mut self, symbol: &Name, text: &str) -> Checked {
        // The symbols of `EXTERN`s are apart from the module's others.
        if !self.externs.contains_key(symbol)
            && let Some((_, class)) = self.linked_class(symbol)
        {
            class.text = Some(text.into());
            return Ok(());
        }
        let procedure = self.linked_procedure(symbol)?;
        self.tables.headings[procedure].texts.push(text.into());
        Ok(())
    }

    pub fn list_classes(&mut self, symbol: &Name, names: &[Name]) -> Checked {
        let mut classes = Vec::new();
        for name in names {
            let Some((class, _)) = self.linked_class(name) else {
                return Err(self.problem(format!("{name} is not defined by COLLREC")));
            };
            classes.push(class);
        }
        if !self.externs.contains_key(symbol)
            && let Some((_, class)) = self.linked_class(symbol)
        {
            class.reached.extend(classes);
            return Ok(());
        }
        let procedure = self.linked_procedure(symbol)?;
        self.tables.headings[procedure].classes.get_or_insert_default().extend(classes);
        Ok(())
    }

    /// All modules share one constant, which any of them can make false.
    pub fn declare_flag(&mut self, name: &Name, value: &syntax::Constant) -> Checked {
        let value = self.constant(value, Primitive::Bool);
        let value = self.declare_if_faulty(name, value)?;
        let is_false = value == Constant::Int(0);
        let home = Home::Constant(Initial::Scalar(value));
        let key = (name.clone(), self.is_library);
        let flag = match self.tables.flags.get(&key) {
            Some(&flag) => {
                if is_false {
                    self.tables.variables[flag].home = home;
                }
                flag
            }
            None => self.tables.add_variable(name.clone(), Primitive::Bool.into(), home),
        };
        self.tables.flags.insert(key, flag);
        self.declare(name, Symbol::Variable(flag, AreaWord::Const), None)
    }

    pub fn describe_kind(&mut self, symbol: &Name, position: usize, words: &[KindWord]) -> Checked {
        let Some(&stand_in) = self.externs.get(symbol) else {
            return Err(self.problem(format!("{symbol} is not declared by EXTERN")));
        };
        let heading = &self.tables.headings[stand_in];
        let pointees = self.tables.imports[&stand_in].pointees.as_deref().unwrap_or_default();
        let (mode, pointee) = match position {
            0 => (heading.result.map(Into::into), None),
            _ if position <= pointees.len() => {
                (Some(heading.parameters[position - 1]), pointees[position - 1])
            }
            _ => return Err(self.problem(format!("{symbol} has no parameter {position}"))),
        };
        let mut kind = heading.kind(position);
        let mut is_count = false;
        for word in words {
            let (flag, fits, needed) = match word {
                KindWord::Unsigned => {
                    let is_int = pointee.or(mode) == Some(Primitive::Int.into());
                    (&mut kind.is_unsigned, is_int, "an INT, or an ADDR that points to one")
                }
                KindWord::Complex => (&mut kind.is_complex, pointee.is_some(), POINTER),
                KindWord::Value => (&mut kind.is_value, pointee.is_some(), POINTER),
                KindWord::Result => {
                    let fits = position == 1 && pointee.is_some() && heading.result.is_none();
                    let needed = "a first parameter that points to a mode, and no other result";
                    (&mut kind.is_result, fits, needed)
                }
                KindWord::Count => {
                    let follows_pointer = position > 1 && pointees[position - 2].is_some();
                    let fits = follows_pointer && mode == Some(Primitive::Int.into());
                    (&mut is_count, fits, "an INT after an ADDR that points to a mode")
                }
                KindWord::Private => (&mut kind.is_private, position > 0, "a parameter"),
            };
            self.require(fits, || format!("{word} needs {needed}"))?;
            *flag = true;
        }
        let heading = &mut self.tables.headings[stand_in];
        heading.kinds.insert(position, kind);
        if is_count {
            heading.counts.push(position);
        }
        Ok(())
    }

    /// A procedure of this module that code outside it can call.
    fn outermost_procedure(&self, symbol: &Name, role: &str) -> Checked<ProcedureId> {
        let procedure = self.own_procedure(symbol)?;
        self.require(self.tables.main != Some(procedure), || {
            format!("the main program cannot be {role}")
        })?;
        let parent = self.tables.procedures[procedure].parent;
        self.require(parent.is_none() || parent == self.tables.main, || {
            format!("{symbol} cannot be {role}, since it needs its parent's frame")
        })?;
        Ok(procedure)
    }

    pub fn export(&mut self, external: &Name, symbol: &Name) -> Checked {
        let procedure = self.outermost_procedure(symbol, "an entry")?;
        if self.is_loose {
            self.tables.loose.procedures.insert(procedure);
        }
        Ok(self.tables.export(external, procedure, self.is_library)?)
    }

    pub fn add_hook(&mut self, symbol: &Name, moment: Moment) -> Checked {
        let procedure = self.outermost_procedure(symbol, moment.role())?;
        let heading = &self.tables.headings[procedure];
        self.require(heading.parameters.is_empty() && heading.result.is_none(), || {
            format!("a procedure that is {} has no parameters and no result", moment.role())
        })?;
        let neighbours = self.first_procedure..self.tables.procedures.next_idx();
        self.tables.hooks.push(Hook { procedure, moment, neighbours });
        Ok(())
    }
}
