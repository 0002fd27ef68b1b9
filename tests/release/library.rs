//! The library still has each name in `library.jan` and `fortran-library.jan`, with its heading.

use janus_ir::syntax::Instruction;

#[test]
fn every_name_is_there_with_its_heading() {
    assert_library_matches("library.jan", include_bytes!("library.jan"));
}

#[test]
fn every_name_for_fortran_is_there_with_its_heading() {
    assert_library_matches("fortran-library.jan", include_bytes!("fortran-library.jan"));
}

fn assert_library_matches(name: &str, declarations: &[u8]) {
    let mut sources = janus_source::Sources::new();
    let file = sources.add(name, declarations).unwrap();
    let text = janus_ir::parse(&sources, file).unwrap();

    // The checker lets an unknown name pass, as one that another file may define.
    let mut names: Vec<&str> = Vec::new();
    for line in &text.lines {
        match &line.instruction {
            Some(Instruction::Extern(declared)) => names.push(&declared.names[0]),
            Some(Instruction::Section(Some(name), ..)) => names.push(name),
            _ => {}
        }
    }
    assert!(names.len() > 80, "only {} names have been read", names.len());
    names.retain(|name| janus_lib::module(name).is_none());
    assert!(names.is_empty(), "the library has lost {names:?}");

    if let Err(errors) = janus_ir::check(&[text], &sources, janus_lib::module) {
        let messages: Vec<String> = errors.iter().map(|it| it.render(&sources, false)).collect();
        panic!("{}", messages.join("\n"));
    }
}
