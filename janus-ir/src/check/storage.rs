//! Declarations of variables, sections and initial values.

use super::symbols::Symbol;
use super::{Checked, Checker};
use crate::Primitive;
use crate::link::tables::Section;
use crate::program::{Composite, Constant, FieldId, Home, Initial, Mode, VariableId};
use crate::syntax::{self, Area, AreaWord, Declaration, Declarer, Name, Value};
use janus_source::ebcdic;
use rustc_hash::FxHashSet;

/// More blanks than this after a string are kept as a count, lest a short line take much memory.
const MOST_SPELLED_BLANKS: u32 = 1024;

pub struct OpenSection {
    pub symbol: Name,
    area: AreaWord,
    section: Section,
}

/// A composed value whose component lines are still being read.
pub struct OpenValue {
    mode: Mode,
    initial: Initial,
    /// The elements given so far.
    filled: u32,
    destination: Destination,
}

#[derive(Clone, Copy)]
enum Destination {
    Variable(VariableId),
    Field(FieldId),
    Elements { count: u32, are_last: bool },
}

impl Checker<'_> {
    pub fn open_section(&mut self, external: Option<&Name>, area: Area, symbol: &Name) -> Checked {
        let Area::Word(area @ (AreaWord::CSect | AreaWord::DSect)) = area else {
            return Err(self.problem("GLOBAL takes ENTRY, CSECT or DSECT"));
        };
        let name = external.cloned().unwrap_or_else(|| "".into());
        let section =
            Section { name, members: Vec::new(), span: self.span, is_library: self.is_library };
        self.section = Some(OpenSection { symbol: symbol.clone(), area, section });
        self.declare(symbol, Symbol::Section, None)
    }

    pub fn close_section(&mut self, area: Area, symbol: &Name) -> Checked {
        let open = self.section.take().ok_or_else(|| self.problem("no section is open here"))?;
        self.require(area == open.area.into() && *symbol == open.symbol, || {
            format!("ENDBLK {} {} is needed here", open.area, open.symbol)
        })?;
        if open.area == AreaWord::DSect {
            self.tables.wanted_sections.push(open.section);
            return Ok(());
        }
        Ok(self.tables.define_section(open.section)?)
    }

    pub fn declare_storage(&mut self, declarer: Declarer, declaration: &Declaration) -> Checked {
        match declarer {
            Declarer::FieldValue => self.field_value(declaration),
            Declarer::ElementValue => self.element_value(declaration, false),
            Declarer::ArrayValueEnd => self.element_value(declaration, true),
            Declarer::RecordValueEnd => {
                let is_record = matches!(
                    self.values.last(),
                    Some(OpenValue { initial: Initial::Fields(_), .. })
                );
                self.require(is_record, || "no record value is open here".into())?;
                self.close_value();
                Ok(())
            }
            Declarer::Release => Ok(()),
            Declarer::Space | Declarer::Param | Declarer::Temp => {
                let name = declaration
                    .symbol
                    .as_ref()
                    .ok_or_else(|| self.problem(format!("{declarer} needs a symbol")))?;
                let outcome = match (declarer, declaration.area) {
                    (
                        Declarer::Space,
                        Area::Word(
                            area @ (AreaWord::Static
                            | AreaWord::Const
                            | AreaWord::CSect
                            | AreaWord::DSect),
                        ),
                    ) => self.declare_static(name, area, declaration),
                    _ => self.declare_in_frame(name, declarer, declaration),
                };
                self.declare_if_faulty(name, outcome)
            }
        }
    }

    fn declare_in_frame(
        &mut self,
        name: &Name,
        declarer: Declarer,
        declaration: &Declaration,
    ) -> Checked {
        let owner = self.current()?;
        self.check_class(declaration.area)?;
        self.require(declaration.value.is_none(), || {
            "only static storage takes an initial value".into()
        })?;
        let is_parameter = declarer == Declarer::Param;
        self.require(is_parameter == self.outline.is_in_heading, || {
            "PARAM lines, and no others, stand between BEGIN and PAREND".into()
        })?;
        self.require(!is_parameter || self.tables.main != Some(owner), || {
            "the main program takes no parameters".into()
        })?;
        let (mode, stored) = if is_parameter {
            (self.counted_mode(&declaration.mode, declaration.count.as_ref())?, None)
        } else {
            self.variable_mode(declaration)?
        };
        if declarer == Declarer::Temp
            && let Ok(Symbol::Variable(earlier, AreaWord::Temp)) = self.find(name)
            && self.tables.variables[earlier].mode == mode
            && self.stored_variables.get(&earlier).copied() == stored
        {
            return Ok(());
        }
        let (variable, word) = match declarer {
            Declarer::Param => {
                (self.tables.add_parameter(owner, name.clone(), mode), AreaWord::Param)
            }
            Declarer::Temp => {
                (self.tables.add_variable(name.clone(), mode, Home::Frame(owner)), AreaWord::Temp)
            }
            _ => {
                (self.tables.add_variable(name.clone(), mode, Home::Frame(owner)), AreaWord::Local)
            }
        };
        if let Some(stored) = stored {
            self.stored_variables.insert(variable, stored);
        }
        let block = self.outline.block();
        if let Some(block) = block
            && block != self.outline.procedures[&owner].scope
            && mode == Primitive::Collect.into()
        {
            self.outline.scopes[block].pointers.push(variable);
        }
        self.declare(name, Symbol::Variable(variable, word), block)
    }

    fn declare_static(
        &mut self,
        name: &Name,
        area: AreaWord,
        declaration: &Declaration,
    ) -> Checked {
        let section = self.section.as_ref().map(|open| open.area);
        let is_shared = matches!(area, AreaWord::CSect | AreaWord::DSect);
        self.require(section == is_shared.then_some(area), || match section {
            Some(section) => format!("only {section} storage is declared in this section"),
            None => format!("{area} storage is declared between GLOBAL and ENDBLK"),
        })?;
        self.require(area != AreaWord::Const || declaration.value.is_some(), || {
            "a constant needs a value".into()
        })?;
        self.require(area != AreaWord::DSect || declaration.value.is_none(), || {
            "initial values belong in the CSECT".into()
        })?;
        let (mode, stored) = self.variable_mode(declaration)?;
        self.require(stored.is_none() || !is_shared, || {
            "a section has no storage modes: share them by COMMON and OVERLAY".into()
        })?;
        let home = if area == AreaWord::Const {
            Home::Constant(Initial::Zero)
        } else {
            Home::Static(Initial::Zero)
        };
        let variable = self.tables.add_variable(name.clone(), mode, home);
        if let Some(stored) = stored {
            self.stored_variables.insert(variable, stored);
        }
        if let Some(open) = &mut self.section {
            open.section.members.push((variable, self.span));
        }
        self.declare(name, Symbol::Variable(variable, area), None)?;
        self.give_value(mode, declaration.value.as_ref(), Destination::Variable(variable))
    }

    fn field_value(&mut self, declaration: &Declaration) -> Checked {
        let Some(&OpenValue { mode: record, initial: Initial::Fields(_), .. }) = self.values.last()
        else {
            return Err(self.problem("no record value is open here"));
        };
        let name = declaration
            .symbol
            .as_ref()
            .ok_or_else(|| self.problem("FLDV needs the field's symbol"))?;
        let field = self.field_of(Some(record), name)?;
        let (given, mode) = (
            self.counted_mode(&declaration.mode, declaration.count.as_ref())?,
            self.tables.fields[field].mode,
        );
        self.require(given == mode, || {
            format!("the field {name} is {}", self.tables.describe(mode))
        })?;
        self.give_value(mode, declaration.value.as_ref(), Destination::Field(field))
    }

    fn element_value(&mut self, declaration: &Declaration, are_last: bool) -> Checked {
        let array = self
            .values
            .last()
            .and_then(|open| Some((self.tables.array_parts(open.mode)?, open.filled)));
        let ((element, length), filled) =
            array.ok_or_else(|| self.problem("no array value is open here"))?;
        let given = self.mode(&declaration.mode)?;
        let count = declaration.count.as_ref().map_or(Ok(0), |count| self.count(count))?;
        let is_closing_only = are_last && declaration.count.is_none();
        self.require(given == element || is_closing_only, || {
            format!("the elements are {}", self.tables.describe(element))
        })?;
        self.require(
            declaration.count.is_some() || are_last && declaration.value.is_none(),
            || "the number of elements is missing".into(),
        )?;
        self.require(count <= length - filled, || format!("the array has only {length} elements"))?;
        self.give_value(
            element,
            declaration.value.as_ref(),
            Destination::Elements { count, are_last },
        )
    }

    fn give_value(
        &mut self,
        mode: Mode,
        value: Option<&Value>,
        destination: Destination,
    ) -> Checked {
        let initial = match (value, mode) {
            (None, _) => Initial::Zero,
            (Some(Value::Constant(constant)), _) => self.uniform_value(mode, constant)?,
            (Some(Value::Composed), Mode::Primitive(primitive)) => {
                return Err(self.problem(format!("{primitive} has no components")));
            }
            (Some(Value::Composed), Mode::Composite(id)) => {
                let initial = match self.tables.composites[id] {
                    Composite::Array(..) => Initial::Elements(Vec::new()),
                    Composite::Record(_) => Initial::Fields(Vec::new()),
                };
                self.values.push(OpenValue { mode, initial, filled: 0, destination });
                return Ok(());
            }
        };
        self.deliver(initial, destination);
        Ok(())
    }

    /// One constant for a scalar or for every element, or a string for an array of CHAR.
    fn uniform_value(&mut self, mode: Mode, constant: &syntax::Constant) -> Checked<Initial> {
        match (mode, self.tables.array_parts(mode), constant) {
            (Mode::Primitive(primitive), ..) => {
                Ok(Initial::Scalar(self.constant(constant, primitive)?))
            }
            (
                _,
                Some((Mode::Primitive(Primitive::Char), length)),
                syntax::Constant::String(text),
            ) => {
                let codes = self.encode(text)?;
                self.require(codes.len() <= length as usize, || {
                    format!("the array has only {length} elements")
                })?;
                Ok(filled_with_blanks(codes, length))
            }
            (_, Some((element, count)), _) => {
                Ok(Initial::Elements(vec![(count, self.uniform_value(element, constant)?)]))
            }
            _ => Err(self.problem("a record's value is composed: write + and then FLDV lines")),
        }
    }

    fn close_value(&mut self) {
        let Some(mut open) = self.values.pop() else { return };
        if let Initial::Fields(fields) = &mut open.initial {
            // Of several values for one field, the last holds.
            let mut seen = FxHashSet::default();
            fields.reverse();
            fields.retain(|(field, _)| seen.insert(*field));
            fields.reverse();
        }
        self.deliver(open.initial, open.destination);
    }

    fn deliver(&mut self, value: Initial, destination: Destination) {
        match (destination, self.values.last_mut()) {
            (Destination::Variable(variable), _) => {
                if let Home::Static(initial) | Home::Constant(initial) =
                    &mut self.tables.variables[variable].home
                {
                    *initial = value;
                }
            }
            (
                Destination::Field(field),
                Some(OpenValue { initial: Initial::Fields(fields), .. }),
            ) => fields.push((field, value)),
            (
                Destination::Elements { count, are_last },
                Some(OpenValue { initial: Initial::Elements(runs), filled, .. }),
            ) => {
                runs.push((count, value));
                *filled += count;
                if are_last {
                    self.close_value();
                }
            }
            _ => {}
        }
    }
}

fn filled_with_blanks(mut codes: Vec<u8>, length: u32) -> Initial {
    let blanks = length - codes.len() as u32;
    if blanks <= MOST_SPELLED_BLANKS {
        codes.resize(length as usize, ebcdic::BLANK);
        return Initial::Text(codes.into());
    }
    let run = |count: u32, code: u8| (count, Initial::Scalar(Constant::Int(code.into())));
    let characters = codes.into_iter().map(|code| run(1, code));
    Initial::Elements(characters.chain([run(blanks, ebcdic::BLANK)]).collect())
}
