//! Specs as people save them, and specs that are too large.

use super::{check, leak_if, project};
use crate::sample::{SPEC, assert_has};

#[test]
fn a_specs_encoding_changes_neither_its_findings_nor_its_messages() {
    let spec = SPEC.replace("never released", "größtenteils offen").replace("    ", "\t");
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    for bytes in [
        format!("\u{feff}{spec}").into_bytes(),
        utf16(format!("\u{feff}{}", spec.replace('\n', "\r\n"))),
        encoding_rs::WINDOWS_1252.encode(&spec).0.into_owned(),
    ] {
        let sandbox = project(&[("a.c", &leak_if("1"))]);
        sandbox.write("locks.ctl", bytes);
        let run = check(&sandbox, ".").exits(1);
        assert_eq!(run.findings(), ["a.c:4 leak"]);
        assert_has(&run.stdout, "größtenteils offen");
    }
}

#[test]
fn a_spec_beyond_a_limit_is_refused_with_that_limit() {
    let rule = |goal: &str| format!("rule r {{ after call lock(_); require {goal}; }}\n");
    let doubling: String = (0..50).map(|n| format!("let a{} = a{n} & AX a{n};\n", n + 1)).collect();
    for (spec, limit) in [
        (rule("true") + &" ".repeat(1 << 20), "limit of 1 MiB"),
        (rule(&format!("{}true{}", "(".repeat(5000), ")".repeat(5000))), "limit of 128 levels"),
        (format!("let a0 = call f();\n{doubling}{}", rule("a50")), "limit of 50000 terms"),
    ] {
        let sandbox = project(&[("a.c", &leak_if("1"))]);
        sandbox.write("locks.ctl", spec);
        assert_has(&check(&sandbox, ".").exits(2).stderr, limit);
    }
}
