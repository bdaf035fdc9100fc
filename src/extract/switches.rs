//! [`Switches`] finds the options that keep wanted calls out of a file whose configuration is missing.
//!
//! A generated header says which options are on. Without it the preprocessor takes all to be off, and most of a
//! firmware's features would go unread. So such a file is read a second time, as another build.

use crate::frontend::scan::{self, Token};
use crate::frontend::{Obstacle, Report};
use crate::project::Source;
use std::collections::BTreeSet;

/// The words that show a macro to be an option, as in `CONFIG_USB` and `NAT_ENABLE`.
const OPTION_WORDS: [&str; 5] = ["CONFIG", "ENABLE", "ENABLED", "USE", "FEATURE"];
/// How many levels of nested conditionals are opened.
pub const MOST_LEVELS: usize = 3;

/// The builds to add.
#[derive(Default)]
pub struct Switches {
    /// The options that have been switched on for any file.
    pub options: BTreeSet<String>,
    pending: Vec<Source>,
}

impl Switches {
    /// Plans another build of a source if that has calls switched off whose names are `wanted`.
    pub fn add(&mut self, source: &Source, report: &Report, wanted: &dyn Fn(&str) -> bool) {
        let mut options = BTreeSet::new();
        for code in report.unread.iter().filter(|code| code.calls.iter().any(|call| wanted(&call.name))) {
            if let Obstacle::SwitchedOff(directive) = &code.obstacle {
                options.extend(needed_by(directive));
            }
        }
        // What a flag defines or undefines is the user's choice.
        let is_set =
            |option: &str| source.invocation.macros.iter().any(|flag| flag[2..].split('=').next() == Some(option));
        options.retain(|option| report.unset.contains(*option) && !is_set(option));
        if !options.is_empty() {
            let mut again = source.clone();
            for invocation in std::iter::once(&mut again.invocation).chain(&mut again.fallback) {
                invocation.macros.extend(options.iter().map(|option| format!("-D{option}=1")));
            }
            self.options.extend(options.into_iter().map(str::to_owned));
            self.pending.push(again);
        }
    }

    /// The builds that have been planned since the last call.
    pub fn take(&mut self) -> Vec<Source> {
        std::mem::take(&mut self.pending)
    }
}

/// The options in a directive, if it only asks for them to be on. A test of whether a macro is defined is as likely
/// about the compiler's flags as about a header, so only the names of options count there.
fn needed_by(directive: &str) -> Vec<&str> {
    if directive.starts_with("#ifndef") || directive.ends_with("#else") || directive.contains(['!', '<', '=']) {
        return Vec::new();
    }
    let words =
        scan::tokens(directive).filter_map(|(_, token)| if let Token::Word(word) = token { Some(word) } else { None });
    let tests_value = !directive.starts_with("#ifdef") && !directive.contains("defined");
    words
        .filter(|word| {
            word.split('_').any(|part| OPTION_WORDS.contains(&part)) || tests_value && !word.starts_with('_')
        })
        .collect()
}
