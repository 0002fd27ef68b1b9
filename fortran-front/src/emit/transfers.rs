//! Input and output, as calls of the library: to begin, for each item, and to end.

use super::Emitter;
use super::checks::{Access, Success};
use super::storage::Purpose;
use crate::typed::{
    Class, Control, Direction, Editing, Expression, Form, FormatId, GroupId, InternalFile, Item,
    Place, Storage, Transfer, Type,
};
use janus_ir::syntax::{Constant, Name, Operand};
use janus_ir::{Condition, Operation, Primitive};

/// The bits of what `F_CATCH_$` is given.
const CATCH_END: u32 = 1;
const CATCH_ERROR: u32 = 2;

/// How far a format in storage of no known size is searched for its end.
const LONGEST_STORED_FORMAT: u32 = 1 << 16;

/// A unit's number, which has been worked out already if that calls a function.
pub enum UnitNumber<'a> {
    Held(Operand),
    Pending(&'a Expression),
}

/// What the items of a list need to know.
struct List {
    /// `READ`, `WRITE_LIST` and so on: the library's names are made of it.
    kind: String,
    direction: Direction,
    is_binary: bool,
    success: Success,
    /// Whether the items after a failure that is caught are passed over, so that their checks are.
    skips_after_failure: bool,
    /// Where an implied DO is left after a failure that is caught.
    failure: Option<Name>,
}

fn verb(direction: Direction) -> &'static str {
    match direction {
        Direction::Read => "READ",
        Direction::Write => "WRITE",
    }
}

fn caught(control: &Control) -> u32 {
    let catches =
        |label: &Option<_>, bit| if label.is_some() || control.status.is_some() { bit } else { 0 };
    catches(&control.end, CATCH_END) | catches(&control.error, CATCH_ERROR)
}

/// A type's name in the library, and its number in a NAMELIST.
fn library_type(of: Type) -> (&'static str, u32) {
    match of.class {
        Class::Integer => ("INTEGER", 1),
        Class::Real => ("REAL", 2),
        Class::Complex => ("COMPLEX", 3),
        Class::Logical => ("LOGICAL", 4),
        Class::Character => ("TEXT", 5),
    }
}

impl Emitter<'_> {
    pub fn transfer(&mut self, transfer: &Transfer) {
        self.scoped(|this| this.transfer_items(transfer));
        self.act_on_status(&transfer.control);
    }

    fn transfer_items(&mut self, transfer: &Transfer) {
        let Transfer { direction, control, editing, items } = transfer;
        let (verb, unit) = (verb(*direction), self.unit_number(control));
        // A function in the format may make transfers of its own.
        let computed = if let Editing::Computed(format) = editing {
            Some(self.loose_characters(format))
        } else {
            None
        };
        if let Some(file) = &control.internal {
            self.library("F_INTERNAL_$", None, |this| this.pass_internal_file(file, *direction));
        }
        if let Some(record) = &control.record {
            self.library("F_RECORD_$", None, |this| this.pass_value(record));
        }
        if let Editing::Namelist(group) = editing {
            self.describe_group(*group, *direction);
        }
        self.catch(control);
        let kind = match editing {
            Editing::Unformatted => format!("{verb}_BINARY"),
            Editing::ListDirected => format!("{verb}_LIST"),
            _ => verb.to_owned(),
        };
        let (begin, begin_stored) =
            (format!("F_BEGIN_{kind}_$"), format!("F_BEGIN_{kind}_ARRAY_$"));
        match editing {
            Editing::Unformatted | Editing::ListDirected => self.on_unit(&begin, &unit, |_| {}),
            Editing::Format(format) => self.begin_with_format(&begin, &unit, *format),
            Editing::Stored(place) => {
                self.on_unit(&begin_stored, &unit, |this| this.pass_stored_format(place));
            }
            Editing::Computed(_) => self.on_unit(&begin_stored, &unit, |this| {
                if let Some(format) = &computed {
                    this.pass_characters(format);
                }
            }),
            Editing::Assigned(selector, formats) => {
                self.begin_with_assigned(&begin, &unit, selector, formats)
            }
            Editing::Namelist(_) if *direction == Direction::Read && self.checks.unset => {
                return self.on_unit("F_READ_MARKED_NAMELIST_$", &unit, |_| {});
            }
            Editing::Namelist(_) => {
                return self.on_unit(&format!("F_{verb}_NAMELIST_$"), &unit, |_| {});
            }
        }
        let can_be_left =
            caught(control) != 0 && items.iter().any(|item| matches!(item, Item::Loop(..)));
        let failure = can_be_left.then(|| self.symbols.fresh("END_LIST"));
        let success = match editing {
            Editing::ListDirected => Success::Value,
            _ if caught(control) != 0 => Success::Status,
            _ => Success::Certain,
        };
        let list = List {
            kind,
            direction: *direction,
            is_binary: matches!(editing, Editing::Unformatted),
            success,
            skips_after_failure: *direction == Direction::Read
                && caught(control) != 0
                && self.checks.any(),
            failure,
        };
        self.items(items, &list);
        if let Some(failure) = &list.failure {
            self.mark(failure);
        }
        self.library(&format!("F_END_{}_$", list.kind), None, |_| {});
    }

    fn pass_internal_file(&mut self, file: &InternalFile, direction: Direction) {
        if let Some(length) = &file.record_length {
            let place = self.checked_start(&file.place);
            if direction == Direction::Write {
                self.mark_all_set(place.variable);
            }
            self.pass_place(&place);
            self.pass_value(length);
        } else {
            let access = match direction {
                Direction::Write => Access::Write,
                Direction::Read if file.records.as_integer() == Some(1) => Access::Read,
                // Only the library knows how many of the records it reads.
                Direction::Read => Access::Touch,
            };
            let place = self.checked_item(&file.place, access);
            self.pass_place_and_size(&place);
        }
        self.pass_value(&file.records);
    }

    pub fn unit_number<'c>(&mut self, control: &'c Control) -> UnitNumber<'c> {
        if control.unit.may_call() {
            UnitNumber::Held(self.held(&control.unit))
        } else {
            UnitNumber::Pending(&control.unit)
        }
    }

    /// Calls a routine whose first argument is the unit.
    pub fn on_unit(&mut self, routine: &str, unit: &UnitNumber<'_>, rest: impl FnOnce(&mut Self)) {
        self.library(routine, None, |this| {
            match unit {
                UnitNumber::Held(number) => {
                    this.operate_on(Operation::RArg, Primitive::Int, number.clone())
                }
                UnitNumber::Pending(number) => this.pass_value(number),
            }
            rest(this);
        });
    }

    pub fn catch(&mut self, control: &Control) {
        if caught(control) != 0 {
            self.library("F_CATCH_$", None, |this| this.pass_count(caught(control)));
        }
    }

    pub fn act_on_status(&mut self, control: &Control) {
        if caught(control) == 0 {
            return;
        }
        self.library("F_STATUS_$", Some(Primitive::Int), |_| {});
        if let Some(status) = &control.status {
            self.copy_to_place(status);
        }
        self.compare(Primitive::Int, Constant::Int(0));
        for (condition, target) in [(Condition::Lt, control.end), (Condition::Gt, control.error)] {
            if let Some(target) = target {
                self.go_to(Some(condition), target);
            }
        }
    }

    fn begin_with_format(&mut self, routine: &str, unit: &UnitNumber<'_>, format: FormatId) {
        let (text, length) = self.format_text(format);
        self.on_unit(routine, unit, |this| {
            this.pass_location(text);
            this.pass_count(length);
        });
    }

    /// Passes a format in storage, and its bytes if it cannot run on beyond its variable.
    fn pass_stored_format(&mut self, place: &Place) {
        let place = &self.checked_start(place);
        let variable = &self.unit.variables[place.variable];
        let is_bounded = variable.storage == Storage::Own && place.subscripts.is_empty();
        self.pass_place(place);
        if variable.of.is_character() && self.push_array_length(place) {
            return self.operate(Operation::RArg, Primitive::Int);
        }
        let bytes = if is_bounded { variable.bytes() } else { None };
        self.pass_count(bytes.unwrap_or(LONGEST_STORED_FORMAT));
    }

    fn begin_with_assigned(
        &mut self,
        routine: &str,
        unit: &UnitNumber<'_>,
        selector: &Expression,
        formats: &[FormatId],
    ) {
        let begun = self.symbols.fresh("BEGUN");
        let mut cases = Vec::new();
        for &format in formats {
            cases.push((self.unit.formats[format].label, self.symbols.fresh("WITH_FORMAT")));
        }
        self.use_up(Operation::BegCas, selector);
        self.cases(cases.clone());
        self.fault("the variable of this statement has not been assigned the label of a FORMAT");
        for ((_, label), &format) in cases.iter().zip(formats) {
            self.mark(label);
            self.begin_with_format(routine, unit, format);
            self.jump(None, &begun);
        }
        self.mark(&begun);
    }

    fn items(&mut self, items: &[Item], list: &List) {
        for item in items {
            if list.skips_after_failure {
                self.item_unless_failed(item, list);
            } else {
                self.scoped(|this| this.item(item, list));
            }
        }
    }

    /// The subscripts and limits of an item may be earlier items, which a failure has left unset.
    fn item_unless_failed(&mut self, item: &Item, list: &List) {
        let (failed, done) = (self.symbols.fresh("FAILED"), self.symbols.fresh("END_ITEM"));
        self.jump_if_failed(&failed);
        self.scoped(|this| this.item(item, list));
        self.jump(None, &done);
        self.mark(&failed);
        if let (Item::Loop(..), Some(failure)) = (item, &list.failure) {
            self.start_counters(item);
            self.jump(None, failure);
        }
        self.mark(&done);
    }

    /// Gives the variables of implied DOs their first values, as a list that has failed still does.
    fn start_counters(&mut self, item: &Item) {
        let mut next = Some(item);
        while let Some(Item::Loop(control, items)) = next {
            self.unchecked(|this| this.value(&control.first));
            self.scoped(|this| this.store_place(&control.variable.into()));
            next = items.iter().find(|item| matches!(item, Item::Loop(..)));
        }
    }

    fn jump_if_failed(&mut self, label: &Name) {
        self.library("F_STATUS_$", Some(Primitive::Int), |_| {});
        self.compare(Primitive::Int, Constant::Int(0));
        self.jump(Some(Condition::Ne), label);
    }

    fn item(&mut self, item: &Item, list: &List) {
        let routine = |type_name: &str| match list.is_binary {
            true => format!("F_{}_$", list.kind),
            false => format!("F_{}_{type_name}_$", list.kind),
        };
        match item {
            Item::Elements(place, count) => {
                let of = self.unit.variables[place.variable].of;
                let transfer = |this: &mut Self, place: &Place, count: &Expression| {
                    this.library(&routine(library_type(of).0), None, |this| {
                        this.pass_place_and_size(place);
                        this.pass_value(count);
                    });
                };
                if list.direction == Direction::Read {
                    return self.checked_input(place, count, list.success, transfer);
                }
                let place = self.checked_item(place, Access::Read);
                transfer(self, &place, count);
            }
            Item::Value(Expression { form: Form::Load(place), of })
                if matches!(of.class, Class::Complex | Class::Character) =>
            {
                self.item(&Item::Elements(place.clone(), Expression::integer(1)), list);
            }
            Item::Value(value) if value.of.is_character() => {
                let text = self.aside(value, list, |this| this.characters(value));
                self.library(&routine("TEXT"), None, |this| {
                    this.pass_characters(&text);
                    this.pass_count(1);
                });
            }
            // Even a variable is copied: once its address is known, it has to stay in storage.
            Item::Value(value) => {
                let copy = self.aside(value, list, |this| this.copy_of(value, Purpose::Argument));
                self.library(&routine(library_type(value.of).0), None, |this| {
                    this.pass_location(copy);
                    this.pass_count(value.of.size);
                    this.pass_count(1);
                });
            }
            Item::Text(text) => self.library(&routine("TEXT"), None, |this| {
                this.pass_packed(text);
                this.pass_count(text.chars().count() as u32);
                this.pass_count(1);
            }),
            Item::Loop(control, items) => {
                let open = self.open_loop(control);
                self.items(items, list);
                // Programs count what they have read by the variable, so it must not be stepped.
                if let Some(failure) = &list.failure {
                    self.jump_if_failed(failure);
                }
                self.close_loop(open);
            }
        }
    }

    /// Works out an item of a WRITE. A function in it may make transfers of its own meanwhile.
    fn aside<T>(
        &mut self,
        value: &Expression,
        list: &List,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let calls_subprogram = |part: &Expression| match &part.form {
            Form::Call(_) => true,
            Form::Formula(formula, _) => self.unit.formulas[*formula].value.may_call(),
            _ => false,
        };
        if !value.contains(&calls_subprogram) {
            return work(self);
        }
        self.library(&format!("F_SUSPEND_{}_$", list.kind), None, |_| {});
        let result = work(self);
        self.library(&format!("F_RESUME_{}_$", list.kind), None, |_| {});
        result
    }

    fn describe_group(&mut self, id: GroupId, direction: Direction) {
        let group = &self.unit.groups[id];
        self.library("F_GROUP_$", None, |this| this.pass_text(&group.name));
        for &member in &group.members {
            let variable = &self.unit.variables[member];
            let access = if direction == Direction::Read { Access::Touch } else { Access::Read };
            self.checked_item(&member.into(), access);
            self.library("F_MEMBER_$", None, |this| {
                this.pass_text(&variable.name);
                this.pass_place_and_size(&member.into());
                this.pass_count(library_type(variable.of).1);
            });
            if direction == Direction::Read && self.checks.unset {
                self.describe_member_marks(member);
            }
            for dimension in &variable.dimensions {
                let Some(extent) = dimension.extent else { continue };
                self.library("F_BOUNDS_$", None, |this| {
                    this.with_bound(Operation::RArg, dimension.lower);
                    this.with_bound(Operation::Load, dimension.lower);
                    this.with_bound(Operation::Add, extent);
                    this.with_integer(Operation::Sub, 1);
                    this.operate(Operation::RArg, Primitive::Int);
                });
            }
        }
    }
}
