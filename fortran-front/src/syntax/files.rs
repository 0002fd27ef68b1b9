//! The grammar's action for OPEN, CLOSE and INQUIRE. The checker knows which properties each has.

use super::ast::{Control, FileAction, FileStatement, Kind};
use super::transput::{self, Specifier};
use janus_source::Diagnostic;

const CONTROL_KEYS: [&str; 3] = ["UNIT", "ERR", "IOSTAT"];

pub fn statement(action: FileAction, list: Vec<Specifier>) -> Result<Kind, Diagnostic> {
    let first = list[0].span;
    let (mut controlling, mut properties) = (Vec::new(), Vec::new());
    let mut has_unit = false;
    for (index, part) in list.into_iter().enumerate() {
        match (&part.key, &part.value) {
            (_, None) => return Err(Diagnostic::error(part.span, "`*` cannot stand here")),
            (Some(key), _) if CONTROL_KEYS.contains(&&*key.text) => {
                has_unit |= &*key.text == "UNIT";
                controlling.push(part);
            }
            (Some(key), _) => properties.push((key.clone(), part.value)),
            (None, _) if index == 0 => {
                has_unit = true;
                controlling.push(part);
            }
            (None, Some(value)) => match value.as_name() {
                Some(word) => properties.push((word.clone(), None)),
                None => {
                    let message = "after the unit, each part needs a name such as FILE=";
                    return Err(Diagnostic::error(part.span, message));
                }
            },
        }
    }
    if !has_unit && action != FileAction::Inquire {
        return Err(Diagnostic::error(first, "this statement names no unit"));
    }
    let allowed = if has_unit { &CONTROL_KEYS[..] } else { &CONTROL_KEYS[1..] };
    let control = if controlling.is_empty() {
        Control::default()
    } else {
        transput::control(controlling, allowed)?
    };
    Ok(Kind::File(Box::new(FileStatement { action, control, properties })))
}
