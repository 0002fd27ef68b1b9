//! Units whose classes are unlike are refused when they are linked, as Algol W or as Janus text.

use janus_source::Sources;

/// The errors of linking two units that have some classes and one heading, each after its place.
fn errors(own: &str, others: &str, heading: &str) -> Vec<String> {
    let units = [
        ("main.alw", format!("begin\n{own};\n{heading}; algol \"p\";\nassert true end.")),
        ("unit.alw", format!("begin\n{others};\nglobal {heading}; assert true; end.")),
    ];
    let mut sources = Sources::new();
    let (mut texts, mut reread) = (Vec::new(), Vec::new());
    for (name, text) in units {
        let file = sources.add(name, text.as_bytes()).unwrap();
        let janus = algolw_front::compile(&mut sources, &[file]).janus.unwrap();
        let printed = sources.add("stored.jan", janus.to_string().as_bytes()).unwrap();
        reread.push(janus_ir::parse(&sources, printed).unwrap());
        texts.push(janus);
    }
    let [direct, later] = [texts, reread]
        .map(|texts| janus_ir::check(&texts, &sources, |_| None).err().unwrap_or_default());
    assert_eq!(direct.len(), later.len());
    let mut messages = Vec::new();
    for (error, later) in direct.iter().zip(&later) {
        assert_eq!(error.message, later.message);
        let place = sources.place(error.span.start);
        messages.push(format!("{}:{}:{}: {error}", place.file, place.line, place.column()));
    }
    messages
}

const HEADINGS: &[&str] = &[
    "procedure p (reference(a) value x)",
    "procedure p (reference(a) x)",
    "procedure p (reference(a) result x)",
    "procedure p (reference(a) array x (*, *))",
    "procedure p (reference(a) procedure f)",
    "procedure p (procedure f, g (procedure h (reference(a) value x)))",
];

#[test]
fn any_place_in_a_heading_relates_classes() {
    for heading in HEADINGS {
        assert_eq!(errors("record a (integer i)", "record a (integer i)", heading), [""; 0]);
        assert_eq!(
            errors("record a (integer i)", "record a (bits i)", heading),
            ["main.alw:2:8: the two classes named a are unlike"]
        );
    }
}

#[test]
fn names_types_and_order_of_fields_count() {
    let own = "record a (integer i, j; string(2) s; reference(a) r); record b (real x)";
    for others in [
        "record a (integer j, i; string(2) s; reference(a) r)",
        "record a (integer i, j; string(3) s; reference(a) r)",
        "record a (integer i, j; string(2) s)",
        "record a (integer i, j; string(2) s; reference(a) r, t)",
        "record a (integer i, j; string(2) s; reference(a, b) r); record b (real x)",
        "record a (integer i, j; string(2) s; reference(exception) r)",
    ] {
        let errors = errors(own, others, HEADINGS[0]);
        assert_eq!(errors, ["main.alw:2:8: the two classes named a are unlike"], "{others}");
    }
}

#[test]
fn classes_are_compared_as_far_as_fields_reach() {
    let classes = |c: &str, d: &str| {
        format!(
            "record a (reference(b) x); record b (reference(a, c) y);\nrecord c ({c} z); record d ({d} w)"
        )
    };
    let own = classes("real", "real");
    assert_eq!(errors(&own, &classes("real", "logical"), HEADINGS[0]), [""; 0]);
    assert_eq!(
        errors(&own, &classes("logical", "real"), HEADINGS[0]),
        ["main.alw:3:8: the two classes named c are unlike"]
    );
}

#[test]
fn a_class_named_exception_is_not_the_predeclared_one() {
    let heading = "procedure p (reference(exception) value x)";
    assert_eq!(
        errors("record exception (integer i)", "integer i", heading),
        ["main.alw:3:11: p is declared here with other classes than it has"]
    );
}
