//! Our assembler's bytes, held against GNU's disassembler.

use crate::{Case, succeed};
use std::process::Command;

/// Mnemonics, operands as we write them, and the same as objdump does.
const FORMS: &[(&str, &str, &str)] = &[
    ("SPM", "5", "%r5"),
    ("BR", "14", "%r14"),
    ("BALR BCTR LPR LTR LCR NR CLR OR XR LR CR AR SR MR DR ALR SLR", "14,9", "%r14,%r9"),
    ("LPDR LTDR LCDR LDR CDR ADR SDR MDR DDR", "6,2", "%f6,%f2"),
    ("LPER LTER LCER LER CER AER SER MER DER", "6,2", "%f6,%f2"),
    (INDEXED, "14,4088(3,13)", "%r14,4088(%r3,%r13)"),
    (INDEXED, "2,8(,10)", "%r2,8(%r10)"),
    (INDEXED, "2,T+24(7)", "%r2,24(%r7,%r12)"),
    (INDEXED, "2,T+24", "%r2,24(%r12)"),
    (INDEXED, "0,80", "%r0,80"),
    ("STD LD CD AD SD MD DD AW", "4,4088(3,13)", "%f4,4088(%r3,%r13)"),
    ("STD LD CD AD SD MD DD AW", "6,T+8", "%f6,8(%r12)"),
    ("STE LE CE AE SE ME DE", "4,4092(3,13)", "%f4,4092(%r3,%r13)"),
    ("STE LE CE AE SE ME DE", "6,T+4", "%f6,4(%r12)"),
    ("B BH BL BE BNH BNL BNE", "T+6", "6(%r12)"),
    ("B BH BL BE BNH BNL BNE", "T+6(1)", "6(%r1,%r12)"),
    ("B", "300(,12)", "300(%r12)"),
    ("SRL SLL SRA SLA SRDA SLDA", "14,32", "%r14,32"),
    ("SRL SLL", "3,0(15)", "%r3,0(%r15)"),
    ("STM LM", "7,14,4(13)", "%r7,%r14,4(%r13)"),
    ("STM LM", "5,6,T+4", "%r5,%r6,4(%r12)"),
    ("TM MVI NI CLI OI", "4095(9),X'C1'", "4095(%r9),193"),
    ("TM MVI NI CLI OI", "T+3,7", "3(%r12),7"),
    ("BXH BXLE", "9,6,T+2", "%r9,%r6,2(%r12)"),
    ("LPSW", "T+16", "16(%r12)"),
    ("MVC CLC XC", "1(256,2),4095(3)", "1(256,%r2),4095(%r3)"),
    ("MVC CLC XC", "T+5(1),T+9", "5(1,%r12),9(%r12)"),
];

const INDEXED: &str = "STH LA STC IC EX BAL BCT LH SH MH ST N CL O X L C A S M D AL SL";

/// ME and MER were renamed for their long product.
fn modern_name(mnemonic: &str) -> String {
    match mnemonic {
        "ME" => "mde".into(),
        "MER" => "mder".into(),
        _ => mnemonic.to_lowercase(),
    }
}

#[test]
fn objdump_decodes_every_form_as_it_was_meant() {
    let mut pairs = vec![
        ("BCR 8,14".to_owned(), "ber %r14".to_owned()),
        ("BC 4,T+2".to_owned(), "bl 2(%r12)".to_owned()),
    ];
    for (mnemonics, ours, theirs) in FORMS {
        let pair =
            |name: &str| (format!("{name} {ours}"), format!("{} {theirs}", modern_name(name)));
        pairs.extend(mnemonics.split(' ').map(pair));
    }
    // Later machines have no SIO, and objdump does not know it. Every run needs it to be right.
    for mnemonic in janus_to_s360::mnemonics().filter(|mnemonic| *mnemonic != "SIO") {
        assert!(
            pairs.iter().any(|(ours, _)| ours.starts_with(&format!("{mnemonic} "))),
            "{mnemonic}"
        );
    }
    let body: String = pairs.iter().map(|(ours, _)| format!(" {ours}\n")).collect();
    let assembled =
        janus_to_s360::assemble(&format!("T START 0\n USING T,12\n{body} END")).unwrap();
    let case = Case::new("");
    case.write("code", assembled.image.memory());
    let mut objdump = Command::new("s390x-linux-gnu-objdump");
    let decoded = succeed(
        objdump.args(["-D", "-z", "-b", "binary", "-m", "s390:31-bit"]).arg(case.path("code")),
    );
    let decoded = decoded.lines().filter_map(|line| line.splitn(3, '\t').nth(2));
    let decoded: Vec<String> = decoded.map(|line| line.replace('\t', " ")).collect();
    assert_eq!(decoded.len(), pairs.len());
    for ((ours, meant), found) in pairs.iter().zip(decoded) {
        assert_eq!(found, *meant, "{ours}");
    }
}
