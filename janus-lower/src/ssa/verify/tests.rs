//! Breaks each invariant in a function that is well formed, and sees what the verifier says.

use super::{Form, Verifier};
use crate::Target;
use crate::open::tree::{FunctionId, SlotId, StaticId, Type};
use crate::ssa::parse::parse;
use crate::ssa::{Body, ENTRY, Module, Op, Value};
use janus_ir::program::VariableId;

const SOUND: &str = "
signature0(word, real) -> word
signature1(word)
foreign0(word, real)
static @S size 8 align 4
function %subject -> word signature0
  slot $X size 8 align 4
b0(v0, v1: real):
  v2 = add.check v0, 1
  v3 = compare.lt v1, 2.5
  guard if v3 call %handler(v2)
  branch v3, b1, b2
b1:
  v4: real = float v2
  store.real $X, v4
  copy @S, $X size 8 align 4
  jump b3(v2)
b2:
  v5 = call signature0(%subject, 0, v1)
  v6 = text.eq @S, $X length 8
  call foreign0(v6, v1)
  switch.default v5, b3(v5), b4
b3(v7):
  v8 = call %subject(v7, v1)
  return v8
b4:
  call system EXIT(1)
  unreachable
function %handler noreturn
b0(v0):
  call system EXIT(v0)
  unreachable
function %plain
b0(v0):
  return
";

const SUBJECT: FunctionId = FunctionId::from_raw_unchecked(0);

fn value(number: usize) -> Value {
    Value::new(number)
}

fn verdict(text: &str, form: Form, change: impl FnOnce(&mut Module, &mut Verifier)) -> String {
    let (mut module, mut verifier) = parse(text, Target::new(4));
    change(&mut module, &mut verifier);
    verifier.verify(&module, SUBJECT, &module.bodies[SUBJECT], form).err().unwrap_or("sound".into())
}

#[track_caller]
fn refuses_edit(old: &str, new: &str, breach: &str) {
    assert!(SOUND.contains(old));
    assert_eq!(verdict(&SOUND.replacen(old, new, 1), Form::Ordered, |_, _| {}), breach);
}

#[track_caller]
fn refuses_change(change: impl FnOnce(&mut Body), breach: &str) {
    let found = verdict(SOUND, Form::Ordered, |module, _| change(&mut module.bodies[SUBJECT]));
    assert!(found.contains(breach), "{found}");
}

/// Gives the first instruction this constant as its right operand.
fn use_constant(body: &mut Body, op: Op) {
    body[value(2)].operands[1] = body.add(op, &[], Type::Word, Default::default());
}

#[test]
fn the_sound_function_passes() {
    assert_eq!(verdict(SOUND, Form::Ordered, |_, _| {}), "sound");
}

#[test]
fn exits_and_edges() {
    refuses_change(|body| body.blocks.clear(), "the function has no entry");
    refuses_edit("jump b3(v2)", "jump b3(v2), b4", "b1: its exit cannot have 2 edges");
    refuses_edit("v3, b1, b2", "v3, b1", "b0: its exit cannot have 1 edges");
    refuses_edit("v5, b3(v5), b4", "v5", "b2: its exit cannot have 0 edges");
    refuses_edit("return v8", "return v8, b4", "b3: its exit cannot have 1 edges");
    refuses_edit("jump b3(v2)", "jump b9", "b1: there is no b9");
    refuses_edit("jump b3(v2)", "jump b0(v0, v1)", "b1: an edge leads to the entry");
    refuses_edit("b3(v2)", "b3", "b1: the edge to b3: it takes [Word], and is given []");
    refuses_edit("b3(v2)", "b3(v4)", "b1: the edge to b3: it takes [Word], and is given [Real]");
    refuses_edit("branch v3", "branch v1", "b0: it chooses by a real");
    refuses_edit("return v8", "return", "b3: it returns None for Some(Word)");
    refuses_edit("return v8", "return v1", "b3: it returns Some(Real) for Some(Word)");
    refuses_edit("call system EXIT(1)", "call %plain(1)", "b4: control runs off its end");
}

#[test]
fn definitions() {
    refuses_edit("b3(v7)", "b3(v0)", "b3: v0 is defined twice");
    refuses_change(|body| body.blocks[1].code.push(value(2)), "b1: v2 is defined twice");
    refuses_change(|body| body.blocks[1].code.push(value(999)), "b1: there is no v999");
    refuses_change(|body| body[value(2)].op = Op::Word(1), "the constant v2 stands in a block");
    refuses_change(|body| body.replace(value(2), value(0)), "the alias v2 stands in a block");
    refuses_change(|body| body[value(2)].op = Op::Parameter, "the parameter v2 stands in the code");
    refuses_change(|body| body[value(7)].op = Op::Mark, "the instruction v7 stands as a parameter");
    refuses_change(|body| body[value(1)].is_pointer = true, "the real v1 is marked as a pointer");
    let unknown = Some(VariableId::new(0).into());
    refuses_change(|body| body[value(2)].variable = unknown, "v2 is of no known variable");
}

#[test]
fn uses() {
    refuses_edit("add.check v0", "add.check v2", "b0: v2: v2 does not dominate its use");
    refuses_edit("add.check v0", "add.check v3", "b0: v2: v3 does not dominate its use");
    refuses_edit("%subject(v7", "%subject(v5", "b3: v8: v5 does not dominate its use");
    refuses_edit("b3(v2)", "b3(v7)", "b1: v7 does not dominate its use");
    refuses_edit("return v8", "return v20", "b3: v20 stands in no block");
    refuses_edit("call %subject(v7, v1)", "call %plain(v7)", "b3: v8 has no result");
    refuses_change(|body| body[value(2)].operands[0] = value(999), "there is no v999");
    let leave_alias = |body: &mut Body| {
        body.replace(value(2), value(0));
        body.blocks[ENTRY].code.remove(0);
    };
    refuses_change(leave_alias, "the alias v2 is still used");
}

#[test]
fn constants() {
    refuses_change(|body| use_constant(body, Op::Real(9)), "there is no such real");
    refuses_change(|body| use_constant(body, Op::Slot(SlotId::new(9))), "there is no such slot");
    refuses_change(|body| use_constant(body, Op::Static(StaticId::new(9))), "no such static");
    refuses_change(|body| use_constant(body, Op::Code(FunctionId::new(9))), "9 does not exist");
    refuses_change(|body| use_constant(body, Op::Slot(SlotId::new(0))), "address of one object");
    refuses_change(|body| use_constant(body, Op::Real(0)), "has the wrong type");
    for offset in [2, 8] {
        let slot = format!("slot $X size 8 align 4 pointers({offset})");
        let found =
            verdict(&SOUND.replace("slot $X size 8 align 4", &slot), Form::Loose, |_, _| {});
        assert!(found.ends_with(&format!("X has no word at {offset}")), "{found}");
    }
    refuses_edit("(%subject, 0", "(%plain, 0", "b2: v5: plain has no signature");
}

#[test]
fn operands_and_results() {
    refuses_edit("v0, 1", "v0", "b0: v2: it takes [Word, Word], and is given [Word]");
    refuses_edit("v0, 1", "v0, 1.0", "b0: v2: it takes [Word, Word], and is given [Word, Real]");
    refuses_edit("v1, 2.5", "v1, 2", "b0: v3: it takes [Real, Real], and is given [Real, Word]");
    refuses_edit("float v2", "float v1", "b1: v4: it takes [Word], and is given [Real]");
    refuses_edit("v4: real =", "v4 =", "b1: v4: it is a Word, and its operation gives a Real");
    refuses_edit("length 8", "length 0", "b2: v6: it compares no text");
    for (old, new, breach) in [
        ("store.real", "store.byte", "it takes [Word, Word], and is given [Word, Real]"),
        ("$X size 8 align 4\n  jump", "$X size 6 align 4\n  jump", "6 units in pieces of 4"),
    ] {
        assert!(verdict(&SOUND.replace(old, new), Form::Loose, |_, _| {}).ends_with(breach));
    }
}

#[test]
fn calls_and_guards() {
    for (old, new, breach) in [
        ("%subject(v7, v1)", "%subject(v7)", "it takes [Word, Real], and is given [Word]"),
        ("v8 = call", "v8: real = call", "it is a Real, and its operation gives a Word"),
        ("call signature0", "call signature1", "[Word, Word], and is given [Word, Word, Real]"),
        ("call signature0", "call signature9", "there is no such signature"),
        ("call signature0", "call table 0 to 2", "there is no table yet"),
        ("foreign0(v6, v1)", "foreign0(v6)", "it takes [Word, Real], and is given [Word]"),
        ("call foreign0", "call foreign9", "there is no such foreign routine"),
        ("EXIT(1)", "EXIT()", "it takes [Word], and is given []"),
        ("%handler(v2)", "%handler(v1)", "it takes [Word, Word], and is given [Word, Real]"),
        ("%handler(v2)", "%plain(v2)", "plain returns"),
    ] {
        let found = verdict(&SOUND.replace(old, new), Form::Loose, |_, _| {});
        assert!(found.ends_with(breach), "{new}: {found}");
    }
    let found = verdict(SOUND, Form::Loose, |module, _| module.bodies[1] = Body::default());
    assert!(found.ends_with("function 1 does not exist"), "{found}");
}

#[test]
fn the_table_of_procedures() {
    let with_table = |old: &str, new: &str| {
        let table = [0, 0, 2].map(FunctionId::new).into();
        verdict(&SOUND.replace(old, new), Form::Loose, |_, verifier| verifier.table = Some(table))
    };
    let call = "signature0(%subject";
    assert_eq!(with_table(call, "table 0 to 2(v0"), "sound");
    assert_eq!(with_table(call, call), "b2: v5: the code of subject outlasts the table");
    assert!(with_table(call, "signature0(v0").ends_with("a PROC outlasts the table"));
    assert!(with_table(call, "table 0 to 4(v0").ends_with("has no choice from 0 to 4"));
    assert!(with_table(call, "table 0 to 3(v0").ends_with("have several signatures"));
}

#[test]
fn declarations() {
    refuses_edit(
        "word signature0",
        "word signature0 noreturn",
        "it returns, and is declared not to",
    );
    refuses_edit(
        "word signature0",
        "word signature1",
        "it does not have the signature of its PROCs",
    );
    let found =
        verdict(SOUND, Form::Loose, |module, _| module.world.declarations[0].result = Type::Real);
    assert_eq!(found, "its callers are told of another result");
}

#[test]
fn promised_forms() {
    let check = |blocks: &str, form| verdict(&format!("function %f\n{blocks}"), form, |_, _| {});
    let stranded = "b0:\n return\n b1:\n v0 = mark\n jump b1";
    assert_eq!(check(stranded, Form::Loose), "sound");
    assert_eq!(check(stranded, Form::Reachable), "b1: it cannot be reached");

    let backwards = "b0:\n jump b2\n b1:\n return\n b2:\n jump b1";
    assert_eq!(check(backwards, Form::Reachable), "sound");
    assert_eq!(check(backwards, Form::Ordered), "b1: it stands before its dominator");

    let access = |scale: u32, operand: &str| {
        format!("b0(v0):\n v1 = address v0, v0 offset 0 scale {scale}\n v2 = {operand}\n return")
    };
    for (blocks, form, breach) in [
        (access(4, "load.word v1"), Form::Addressed, "sound"),
        (access(4, "load.word v1"), Form::Ordered, "b0: v1: addressing modes are not yet chosen"),
        (access(4, "load.word v0"), Form::Addressed, "b0: v2: it has no addressing mode"),
        (access(8, "load.word v1"), Form::Addressed, "b0: v2: its index is scaled by 8"),
        (
            access(4, "grab v1"),
            Form::Addressed,
            "b0: v2: the addressing mode v1 is used as a value",
        ),
    ] {
        assert_eq!(check(&blocks, form), breach);
    }
}

#[test]
fn only_what_the_target_asks_for_is_used() {
    let stores = |store: &str| {
        verdict(&SOUND.replacen("store.real $X, v4", store, 1), Form::Ordered, |_, _| {})
    };
    assert!(stores("store.half $X, 1").ends_with("the target has no such operation"));
    assert!(stores("store.double $X, v4").ends_with("the target has no such operation"));
    assert!(stores("store.double $X, v4 in typed").ends_with("no typed storage has its width"));
    assert!(stores("store.single $X, 1.0s").ends_with("is a single, and the target has none"));
}
