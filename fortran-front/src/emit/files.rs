//! The statements that open, close, describe and position files.

use super::Emitter;
use super::checks::Access;
use crate::typed::{Control, FileAction, FileDefinition, FileStatement, Given, Motion};
use janus_ir::Primitive;

/// The property of an OPEN that names a variable for later statements to set.
const ASSOCIATED_VARIABLE: &str = "VARIABLE";

impl Emitter<'_> {
    /// The library is given each property, then acts, and then is asked each question.
    pub fn file_statement(&mut self, statement: &FileStatement) {
        let FileStatement { action, control, given, asked } = statement;
        let unit = self.unit_number(control);
        for (name, value) in given {
            self.library(&format!("F_GIVE_{name}_$"), None, |this| match value {
                Given::Word => {}
                Given::Value(value) => this.pass_value(value),
                Given::Storage(place, bytes) => {
                    let place = this.checked_start(place);
                    if *name == ASSOCIATED_VARIABLE {
                        this.mark_variable_set(place.variable);
                    }
                    this.pass_place(&place);
                    this.pass_count(*bytes);
                }
            });
        }
        self.catch(control);
        let routine = match action {
            FileAction::Open => "F_OPEN_$",
            FileAction::Close => "F_CLOSE_$",
            FileAction::Inquire => "F_INQUIRE_$",
        };
        self.on_unit(routine, &unit, |_| {});
        for (name, place) in asked {
            let routine = format!("F_ASK_{name}_$");
            if self.unit.type_at(place).is_character() {
                let place = self.checked(place, Access::Write);
                self.library(&routine, None, |this| this.pass_place_and_size(&place));
            } else {
                self.library(&routine, Some(Primitive::Int), |_| {});
                self.store_place(place);
            }
        }
        self.act_on_status(control);
    }

    pub fn position_file(&mut self, motion: Motion, control: &Control) {
        let routine = match motion {
            Motion::Rewind => "F_REWIND_$",
            Motion::Backspace => "F_BACKSPACE_$",
            Motion::EndFile => "F_END_FILE_$",
            Motion::Find => "F_FIND_$",
        };
        let unit = self.unit_number(control);
        self.catch(control);
        self.on_unit(routine, &unit, |this| this.pass_values(control.record.as_slice()));
        self.act_on_status(control);
    }

    pub fn define_file(&mut self, definition: &FileDefinition) {
        let FileDefinition { unit, records, record_bytes, variable } = definition;
        self.library("F_DEFINE_FILE_$", None, |this| {
            for value in [unit, records, record_bytes] {
                this.pass_value(value);
            }
            let place = this.checked(variable, Access::Touch);
            this.pass_place(&place);
            this.pass_count(this.unit.variables[variable.variable].of.size);
        });
        self.mark_variable_set(variable.variable);
    }
}
