use super::assemble;

fn text(body: &str) -> String {
    format!("T START 0\n USING T,12\n{body}\n LTORG\n END T\n")
}

fn hex(body: &str) -> String {
    assemble(&text(body)).unwrap().image.memory().iter().map(|byte| format!("{byte:02X}")).collect()
}

#[test]
fn constants_are_aligned_and_repeated() {
    assert_eq!(hex(" DC C'A, b',AL1(15),2H'-2'"), "C16B40820F00FFFEFFFE");
    assert_eq!(
        hex(" DS X\nW DC F'1,-1'\n DC AL3(W+1)\n DC A(0-4)"),
        "0000000000000001FFFFFFFF00000500FFFFFFFC"
    );
    assert_eq!(hex(" DC X'01'\n DC D'-0.5'"), "0100000000000000C080000000000000");
    assert_eq!(hex(" DC X'01'\n DC E'0.1,-2'"), "010000004019999AC1200000");
}

#[test]
fn a_pool_holds_each_literal_once_and_the_widest_first() {
    let pool = "411000000000000000000007 0003".replace(' ', "");
    let code = "4C10C01C 5810C018 6800C010 5A10C018".replace(' ', "");
    assert_eq!(hex(" MH 1,=H'3'\n L 1,=F'7'\n LD 0,=D'1'\n A 1,=F'7'"), code + &pool);
}

#[test]
fn the_nearest_base_is_chosen() {
    assert_eq!(hex(" USING T+4,3\n B T+2\n B T+6(1)\n DROP 3\n B *"), "47F0C00247F1300247F0C008");
}

#[test]
fn what_a_system_360_would_not_take_is_refused() {
    let long = format!("*{}", "x".repeat(71));
    for (body, reason) in [
        (" MVCL 2,4", "not one of the System/360 instructions"),
        (" ICM 1,3,T", "not one of the System/360 instructions"),
        (" L 1,T+2", "boundary of 4"),
        (" LD 0,4(,13)", "boundary of 8"),
        (" LE 0,2(,13)", "boundary of 4"),
        (" LH 1,T+1", "boundary of 2"),
        (" STE 0,=E'1'", "cannot be changed"),
        (" STM 2,3,2(10)", "boundary of 4"),
        (" LD 0,=F'1'\n LD 0,=F'2'", "boundary of 8"),
        (" B T+1", "boundary of 2"),
        (" MR 3,4", "even register"),
        (" LDR 0,8", "floating-point register"),
        (" LR 1,16", "from 0 to 15"),
        (" L 1,4096(,2)", "displacement"),
        (" L 1,T+4096", "no base register"),
        (" L 1,T(,2)", "both an address and a base"),
        (" MVC 0(257,1),0(2)", "from 0 to 256"),
        (" MVC 0(0,1),0(2)", "from 1 to 256"),
        (" MVC T,0(2)", "length must be given"),
        (" ST 1,=F'1'", "cannot be changed"),
        (" L 1,NOWHERE", "not defined"),
        (" L 1,T+T", "neither a number nor an address"),
        ("A EQU 16777215\nB EQU A+A+A+A+A+A+A+A\nC EQU B+B+B+B+B\nD EQU C+C+C+C", "in a word"),
        (" LA 1,-1", "term is missing"),
        (" LR 1", "2 operands"),
        ("T DS F", "defined twice"),
        ("NINECHARS DS F", "a name is"),
        (" DC C'A&B'", "no value of type C"),
        (" DC H'40000'", "no value of type H"),
        (" DC D'1E76'", "no value of type D"),
        (" DC X'ABC'", "no value of type X"),
        (" DC P'1'", "not a type"),
        (" DS 4194305F", "16 MB"),
        (" END", "nothing may follow END"),
        ("* é", "printable ASCII"),
        (&long, "column 71"),
    ] {
        let error = assemble(&text(body)).expect_err(body).to_string();
        assert!(error.contains(reason), "{body}: {error}");
    }
    assert!(assemble("T START 0").unwrap_err().to_string().contains("END is missing"));
}
