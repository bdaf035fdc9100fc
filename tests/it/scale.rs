//! Programs with astronomically many paths get the right verdict within the default budget.

use crate::support::{Sandbox, list, repo, text};
use crate::{sample, shapes};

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

/// Each of these has millions of combinations within a single step of a walk.
#[test]
fn many_independent_values_end_with_a_finding_or_no_verdict() {
    let each = |text: &str, separator: &str| {
        (0..26).map(|n| text.replace('#', &n.to_string())).collect::<Vec<_>>().join(separator)
    };
    let fields = format!(
        "struct s {{ {} }};
void keep(struct s *s, int *l) {{ lock(l); {} }}
void caller(struct s *s) {{ keep(s, &m); }}",
        each("int *p#;", " "),
        each("if (choice()) s->p# = l;", " ")
    );
    let variables = format!(
        "int *other(void);\nvoid f(int *l) {{ lock(l); {} while (choice()) {{ {} }} {} }}",
        each("int *v# = other();", " "),
        each("if (choice() && choice() || choice() && choice()) v# = l;", " "),
        each("if (choice()) unlock(v#);", " ")
    );
    let sum = format!(
        "int add({}) {{ {} work(); unlock(&m); return {}; }}\nvoid f(void) {{ lock(&m); {} if (add({}) > 3) lock(&m); }}",
        each("int a#", ", "),
        "for (int i = choice(); i--;) ".repeat(5),
        each("a#", " + "),
        each("int v# = choice() ? choice() : #;", " "),
        each("v#", ", ")
    );
    for program in [fields, variables, sum] {
        let report = sample::check(&sample::with(&program), "--only leak --format json").json();
        assert_eq!(report["summary"]["files_with_errors"], 0);
        assert_eq!(list(&report, "findings").len() + list(&report, "inconclusive").len(), 1, "{program}");
    }
}
