//! `VIEW` for the post-mortem dump, and `COUNT` for the profile.

use super::Emitter;
use crate::typed::{Bound, Class, Dimension, Entry, Storage, Type, Unit, Variable, VariableId};
use janus_ir::syntax::{
    Area, AreaWord, Bracket, Constant, Instruction, Location, Name, Operand, Reach,
};
use janus_ir::{Condition, Operation, Primitive};
use janus_source::Span;

/// As the library's `views.alw` knows it.
fn class_number(of: Type) -> u32 {
    match of.class {
        Class::Character => 1,
        Class::Logical => 2,
        Class::Integer => 3,
        Class::Real => 4,
        Class::Complex => 5,
    }
}

/// The unit's own variables in the order of the text, and then those in COMMON, block by block.
fn stored_variables(unit: &Unit) -> Vec<VariableId> {
    let mut shown: Vec<VariableId> = unit.variables.indices().collect();
    shown.retain(|&id| unit.variables[id].is_named && unit.variables[id].storage != Storage::Dummy);
    shown.sort_by_key(|&id| match unit.variables[id].storage {
        Storage::Shared { block, offset } if unit.blocks[block].common.is_some() => {
            (Some((block, offset)), unit.variables[id].span)
        }
        _ => (None, unit.variables[id].span),
    });
    shown
}

/// Such as `/GRID/ U(0:9,1:4) = `.
fn caption(unit: &Unit, variable: &Variable) -> String {
    let mut text = String::new();
    if let Storage::Shared { block, .. } = variable.storage
        && let Some(common) = &unit.blocks[block].common
    {
        text += &format!("/{common}/ ");
    }
    text += &variable.name;
    let mut bounds = Vec::new();
    for dimension in &variable.dimensions {
        if let (Bound::Constant(lower), Some(Bound::Constant(extent))) =
            (dimension.lower, dimension.extent)
        {
            bounds.push(format!("{lower}:{}", lower.wrapping_add(extent - 1)));
        }
    }
    if !bounds.is_empty() {
        text += &format!("({})", bounds.join(","));
    }
    text + " = "
}

/// A view names the unit's local variables by their level, since they are not its own.
fn seen_from_view(mut location: Location) -> Location {
    if let Some((area @ Area::Word(AreaWord::Local), _)) = &mut location.variable {
        *area = Area::Display(0);
    }
    location
}

impl Emitter<'_> {
    /// Counts the statement that begins at a place, or the calls of the entry that is named there.
    pub fn count(&mut self, span: Span, entry: Option<&str>) {
        if self.options.has_counts {
            self.place(span);
            let column = self.sources.place(span.start).column() as u32;
            self.put(Instruction::Count(column, entry.map(Into::into)));
        }
    }

    /// From here on a dump shows only this title, or if it is empty nothing of the call.
    pub fn entitle(&mut self, title: &str) {
        if self.options.has_views {
            self.put(Instruction::View(title.into(), None));
        }
    }

    /// Takes the view of the entry whose number a variable holds.
    pub fn choose_view(&mut self, selector: &Location) {
        if !self.options.has_views {
            return;
        }
        for (number, entry) in (0..).zip(&self.unit.entries) {
            let other = self.symbols.fresh("OTHER_ENTRY");
            self.load(Primitive::Int, selector.clone());
            self.compare(Primitive::Int, Constant::Int(number));
            self.jump(Some(Condition::Ne), &other);
            self.view(Some(entry));
            self.mark(&other);
        }
    }

    /// From here on a dump shows the dummies of an entry, if there is one, and the unit's variables.
    pub fn view(&mut self, entry: Option<&Entry>) {
        if !self.options.has_views {
            return;
        }
        let span = self.span;
        self.leave_place();
        let variables = match self.variables_view.clone() {
            Some(known) => known,
            None => self.view_procedure(Self::show_variables),
        };
        self.variables_view = Some(variables.clone());
        let (title, procedure) = match entry {
            None => ("the main program", variables),
            Some(entry) => {
                let procedure = self.view_procedure(|this| {
                    for &dummy in &entry.dummies {
                        this.show_dummy(dummy);
                    }
                    this.invoke(Operand::Code(Reach::Module, variables), None, |_| ());
                });
                (&*entry.name, procedure)
            }
        };
        self.place(span);
        self.put(Instruction::View(title.into(), Some(procedure)));
    }

    /// The following code belongs to no line.
    fn leave_place(&mut self) {
        self.put(Instruction::Line(0));
        self.position = self.position.map(|(file, _)| (file, 0));
    }

    /// A procedure within the one in hand. Its code must need no temporaries.
    fn view_procedure(&mut self, code: impl FnOnce(&mut Self)) -> Name {
        let name = self.symbols.fresh("VIEW");
        let bracket = |bracket| Instruction::Bracket(bracket, None, Area::Display(1), name.clone());
        self.put(bracket(Bracket::Begin));
        self.put(bracket(Bracket::ParEnd));
        code(self);
        self.put(bracket(Bracket::End));
        name
    }

    fn show_variables(&mut self) {
        for id in stored_variables(self.unit) {
            let variable = &self.unit.variables[id];
            self.library("F_DUMP_$", None, |this| {
                this.pass_message(&caption(this.unit, variable));
                this.pass_address(Operation::RArgLoc, id);
                this.pass_count(class_number(variable.of));
                this.pass_count(variable.of.size);
                this.pass_count(variable.elements().unwrap_or(0));
            });
        }
    }

    fn show_dummy(&mut self, id: VariableId) {
        let dummy = &self.unit.variables[id];
        if dummy.is_subprogram {
            let text = format!("{} is a subprogram", dummy.name);
            return self.library("DUMP_LINE_$", None, |this| this.pass_message(&text));
        }
        self.library("DUMP_LINE_$", None, |this| this.pass_message(&dummy.name));
        for (index, &Dimension { lower, extent }) in dummy.dimensions.iter().enumerate() {
            let is_open = index + 1 == dummy.dimensions.len() && self.is_open(id);
            match extent {
                Some(extent) if !is_open => self.library("F_DUMP_BOUNDS_$", None, |this| {
                    this.pass_bound(lower);
                    this.pass_bound(extent);
                }),
                _ => self.library("F_DUMP_ASSUMED_BOUNDS_$", None, |this| {
                    this.pass_bound(lower);
                    this.pass_room(id);
                }),
            }
        }
        self.library("F_DUMP_DUMMY_$", None, |this| {
            this.pass_address(Operation::RArg, id);
            this.pass_count(class_number(dummy.of));
            this.pass_bound(this.element_size(id));
            this.pass_room(id);
        });
    }

    fn pass_room(&mut self, dummy: VariableId) {
        let bytes = seen_from_view(self.true_bytes(dummy));
        let size = self.outer_bound(self.element_size(dummy));
        self.push_true_elements(bytes, size);
        self.operate(Operation::RArg, Primitive::Int);
    }

    fn pass_bound(&mut self, bound: Bound) {
        let bound = self.outer_bound(bound);
        self.operate_on(Operation::RArg, Primitive::Int, bound);
    }

    fn outer_bound(&mut self, bound: Bound) -> Operand {
        match bound {
            Bound::Constant(value) => Constant::Int(value).into(),
            Bound::Variable(variable) => seen_from_view(self.home(variable).location).into(),
        }
    }

    fn pass_address(&mut self, operation: Operation, variable: VariableId) {
        let location = seen_from_view(self.home(variable).location);
        self.operate_on(operation, Primitive::Addr, location);
    }
}
