//! Programs with astronomically many paths get the right verdict within the default budget.

use crate::shapes;
use crate::support::{Sandbox, list, repo, text};

#[test]
fn every_shape_gets_its_verdict() {
    for shape in shapes::ALL {
        let sandbox = Sandbox::with(&[("shape.c", &shape.source((shape.size * 3).min(300)))]);
        let spec = repo("tests/cases/locks.ctl");
        let report = sandbox.run([spec.to_str().unwrap(), "shape.c", "--format", "json"]).json();
        let rules: Vec<&str> = list(&report, "findings").iter().map(|finding| text(finding, "rule")).collect();
        assert_eq!((&rules[..], list(&report, "inconclusive")), (shape.findings, &[][..]), "{}", shape.name);
    }
}
