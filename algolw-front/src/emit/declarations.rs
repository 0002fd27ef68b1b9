//! Modes, variables, procedures and blocks.

use super::{Emitter, integer, manifest, primitive, result_mode};
use crate::typed::{
    Body, ClassId, Declarations, EXCEPTION, Kind, NodeId, Part, ProcedureId, Type, VariableId,
};
use janus_ir::Primitive;
use janus_ir::syntax::{
    Area, AreaWord, Bracket, Constant, Declaration, Declarer, Expression, Instruction, Line,
    Location, Marker, Mode, Name, Packing, Value,
};

/// The constant that strings are cleared and padded from.
pub const BLANKS: &str = "BLANKS";

/// The fields of the two records that the library shares with every module.
pub const PARTS: &[(Part, Type, &str, Primitive)] = &[
    (Part::Real, Type::Complex, "RE", Primitive::Real),
    (Part::Imaginary, Type::Complex, "IM", Primitive::Real),
    (Part::Count, Type::Argument, "COUNT", Primitive::Int),
    (Part::Code, Type::Argument, "CODE", Primitive::Int),
    (Part::Routine, Type::Argument, "ROUTINE", Primitive::Proc),
    (Part::Origin, Type::Argument, "ORIGIN", Primitive::Addr),
    (Part::Bounds, Type::Argument, "BOUNDS", Primitive::Addr),
];

pub fn variable_location(area: Area, symbol: Name) -> Location {
    Location { variable: Some((area, symbol)), fields: Vec::new(), index: None }
}

impl Emitter<'_> {
    /// The mode of a stored value.
    pub fn mode(&mut self, of: Type) -> Mode {
        let name: Name = match of {
            Type::String(length @ 2..) => format!("STRING{length}").into(),
            Type::Complex => "COMPLEX".into(),
            Type::Argument => "ARGUMENT".into(),
            _ => return primitive(of).into(),
        };
        self.modes.entry(name.clone()).or_insert_with(|| {
            if let Type::String(length) = of {
                return vec![Instruction::Array(
                    Primitive::Char.into(),
                    Packing::Pack,
                    name.clone(),
                    Expression::Number(length.into()),
                )];
            }
            let fields = PARTS
                .iter()
                .filter(|part| part.1 == of)
                .map(|part| Instruction::Field(part.3.into(), Packing::Align, part.2.into(), None));
            let marker = |marker: Marker| [Instruction::Marker(marker, name.clone())];
            marker(Marker::Record).into_iter().chain(fields).chain(marker(Marker::RecEnd)).collect()
        });
        Mode::Named(name)
    }

    pub fn name_outermost(&mut self) {
        let unit = self.unit;
        self.classes = unit.classes.iter().map(|class| self.symbol(&class.name)).collect();
        self.fields = unit.fields.iter().map(|field| self.symbol(&field.name)).collect();
        for &variable in &unit.standard {
            self.variables[variable] =
                Some((AreaWord::Com.into(), self.symbol(&unit.variables[variable].name)));
        }
    }

    fn declare_class(&mut self, id: ClassId) {
        let (unit, symbol) = (self.unit, self.classes[id.index()].clone());
        let class = &unit.classes[id];
        let mut fields = class.fields.clone();
        if unit.numbers_records && id != EXCEPTION {
            fields.push(class.number);
        }
        self.span = class.span;
        self.put(Instruction::Marker(Marker::CollRec, symbol.clone()));
        for field in fields {
            let mode = self.mode(unit.fields[field].of);
            self.put(Instruction::Field(mode, Packing::Align, self.fields[field].clone(), None));
        }
        self.put(Instruction::Marker(Marker::CollEnd, symbol.clone()));
        if let Some(heading) = &class.heading
            && id != EXCEPTION
        {
            self.describe(&symbol, heading);
        }
    }

    /// What the code has turned out to need.
    pub fn module_head(&mut self) {
        let unit = self.unit;
        let start = self.text.line_count();
        for class in unit.classes.indices() {
            if class != EXCEPTION || self.uses_exceptions {
                self.declare_class(class);
            }
        }
        self.span = unit.span;
        self.declare_trust();
        if self.blanks > 0 {
            let declaration = Declaration {
                mode: Primitive::Char.into(),
                area: AreaWord::Const.into(),
                symbol: Some(BLANKS.into()),
                count: Some(Expression::Number(self.blanks.into())),
                value: Some(Value::Constant(Constant::Char(' '))),
            };
            self.put(Instruction::Declare(Declarer::Space, Box::new(declaration)));
        }
        if self.uses_standard {
            self.put(Instruction::Section(
                Some("STANDARD_$".into()),
                AreaWord::DSect.into(),
                "STANDARD".into(),
            ));
            for &variable in &unit.standard {
                let symbol = self.variables[variable].clone().map(|home| home.1);
                let declaration = self.declaration(variable, AreaWord::DSect.into(), symbol);
                self.put(Instruction::Declare(Declarer::Space, declaration));
            }
            self.put(Instruction::EndSection(AreaWord::DSect.into(), "STANDARD".into()));
        }
        let modes = std::mem::take(&mut self.modes).into_values().flatten();
        self.insert(
            start,
            modes.map(|mode| Line { instruction: Some(mode), comment: None, span: unit.span }),
        );
    }

    fn declaration(
        &mut self,
        variable: VariableId,
        area: Area,
        symbol: Option<Name>,
    ) -> Box<Declaration> {
        let variable = &self.unit.variables[variable];
        Box::new(Declaration {
            mode: self.mode(variable.of),
            area,
            symbol,
            count: variable.count.map(Expression::Number),
            value: None,
        })
    }

    fn name_variable(&mut self, variable: VariableId, area: Area) -> Box<Declaration> {
        let symbol = self.symbol(&self.unit.variables[variable].name);
        self.variables[variable] = Some((area, symbol.clone()));
        self.declaration(variable, area, Some(symbol))
    }

    pub fn declare_variable(&mut self, declarer: Declarer, variable: VariableId) {
        let declaration = self.name_variable(variable, Area::Display(self.frame.level));
        self.put(Instruction::Declare(declarer, declaration));
    }

    pub fn declare_static(&mut self, variable: VariableId) {
        let mut declaration = self.name_variable(variable, AreaWord::Static.into());
        // The library's buffers are filled before they are read, and stay out of the image.
        if matches!(self.unit.variables[variable].of, Type::String(_)) && !self.unit.is_library {
            declaration.value = Some(Value::Constant(Constant::Char(' ')));
        }
        self.put(Instruction::Declare(Declarer::Space, declaration));
    }

    pub fn open_block(&mut self) {
        self.frame.blocks += 1;
        self.put(Instruction::Block(self.frame.blocks, Area::Display(self.frame.level)));
    }

    pub fn close_block(&mut self) {
        self.put(Instruction::BlockEnd(self.frame.blocks, Area::Display(self.frame.level)));
        self.frame.blocks -= 1;
    }

    pub fn declare_extras(&mut self, extras: &Declarations) {
        for &variable in &extras.variables {
            if !self.is_shared(variable) {
                self.declare_variable(Declarer::Space, variable);
            }
        }
        self.declare_procedures(&extras.procedures, self.frame.level + 1);
    }

    pub fn declare_procedures(&mut self, procedures: &[ProcedureId], level: u32) {
        for &procedure in procedures {
            let symbol = self.symbol(&self.unit.procedures[procedure].name);
            self.procedures.insert(procedure, (level, symbol));
        }
        procedures.iter().for_each(|&procedure| crate::deeper(|| self.procedure(procedure)));
    }

    fn procedure(&mut self, id: ProcedureId) {
        let (unit, (level, symbol)) = (self.unit, self.procedures[&id].clone());
        let procedure = &unit.procedures[id];
        self.span = procedure.span;
        match &procedure.body {
            Body::External(names, passed) => self.external(procedure, &symbol, names, passed),
            Body::Node(body) => {
                let bracket = |bracket: Bracket| {
                    Instruction::Bracket(
                        bracket,
                        result_mode(procedure),
                        Area::Display(level),
                        symbol.clone(),
                    )
                };
                self.offer(procedure, &symbol, level);
                self.place(procedure.span);
                self.put(bracket(Bracket::Begin));
                for &parameter in &procedure.parameters {
                    let declaration = self.name_variable(parameter, Area::Display(level));
                    self.put(Instruction::Declare(Declarer::Param, declaration));
                }
                self.put(bracket(Bracket::ParEnd));
                self.with_frame(level, |this| {
                    if procedure.is_declared {
                        this.count(procedure.span, Some(&procedure.name));
                        this.entitle(&procedure.name);
                    } else {
                        this.entitle("an actual parameter");
                    }
                    this.body(*body);
                });
                self.put(bracket(Bracket::End));
            }
        }
        if let Some(heading) = &procedure.heading {
            self.describe(&symbol, heading);
        }
    }

    /// The stack is empty here, so that a block needs no `FREEZE`.
    fn body(&mut self, body: NodeId) {
        self.place(self.unit[body].span);
        match &self.unit[body].kind {
            Kind::Block(declared, phrases) => self.block(declared, phrases, None),
            Kind::Viewed { view, phrase } => self.viewed(Some(*view), |this| this.body(*phrase)),
            _ => self.value(body),
        }
    }

    pub fn block_expression(&mut self, declared: &Declarations, phrases: &[NodeId], of: Type) {
        if of == Type::Void {
            return self.block(declared, phrases, None);
        }
        let copy = of.is_bulky().then(|| self.temporary("block", of));
        self.frozen("block", |this, _| {
            this.block(declared, phrases, copy.clone().map(|copy| (copy, of)))
        });
        copy.into_iter().for_each(|copy| self.address_of(copy));
    }

    /// A bulky value is copied out, since it may lie in the block's own storage.
    fn block(
        &mut self,
        declared: &Declarations,
        phrases: &[NodeId],
        copy: Option<(Location, Type)>,
    ) {
        let has_storage = !declared.variables.is_empty();
        if has_storage {
            self.open_block();
        }
        for &label in &declared.labels {
            let symbol = self.symbol(&self.unit.labels[label]);
            self.labels.insert(label, symbol);
        }
        let span = self.span;
        self.declare_extras(declared);
        if has_storage {
            self.place(span);
        }
        declared.variables.iter().for_each(|&variable| self.clear(variable));
        phrases.iter().for_each(|&phrase| self.phrase(phrase));
        if let Some((copy, of)) = copy {
            self.store(of, copy);
        }
        if has_storage {
            self.close_block();
        }
    }

    fn clear(&mut self, variable: VariableId) {
        let (of, location) = (self.unit.variables[variable].of, self.location_of(variable));
        let zero = || janus_ir::syntax::Operand::from(Constant::Real(0.into()));
        let value = match of {
            Type::Address => return,
            Type::String(length) => return self.blank(length, location),
            Type::Complex => {
                for part in ["RE", "IM"] {
                    self.load(Primitive::Real, zero());
                    self.store(
                        Type::Real,
                        Location { fields: vec![part.into()], ..location.clone() },
                    );
                }
                return;
            }
            Type::Real => zero(),
            Type::Logical => manifest("FALSE"),
            Type::Reference(_) => manifest("NIL"),
            _ => integer(0),
        };
        self.load(primitive(of), value);
        self.store(of, location);
    }
}
