//! Comparisons of words, as both machines like them.

use janus_ir::Condition;

/// The comparison with 0 that means the same as this one with a constant, if there is one. Both
/// machines test for 0 by a shorter instruction, or by none.
///
/// ```
/// use janus_ir::Condition;
///
/// assert_eq!(janus_asm::against_zero(Condition::Lt, 1), Some(Condition::Le));
/// assert_eq!(janus_asm::against_zero(Condition::Le, 1), None);
/// ```
pub fn against_zero(condition: Condition, constant: i32) -> Option<Condition> {
    match (condition, constant) {
        (_, 0) => Some(condition),
        (Condition::Lt, 1) => Some(Condition::Le),
        (Condition::Ge, 1) => Some(Condition::Gt),
        (Condition::Le, -1) => Some(Condition::Lt),
        (Condition::Gt, -1) => Some(Condition::Ge),
        _ => None,
    }
}
