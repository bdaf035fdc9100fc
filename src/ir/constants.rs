//! The integer constants of a unit, which rules may name in place of numbers.

use serde::{Deserialize, Serialize};

/// The enumerators and object-like macros that a unit sees.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Constants {
    values: Vec<(Box<str>, i128)>,
}

impl Constants {
    /// The value of `name`, which may leave out leading namespaces and classes.
    pub fn value(&self, name: &str) -> Option<i128> {
        self.values.iter().find(|(known, _)| &**known == name).map(|&(_, value)| value)
    }
}
