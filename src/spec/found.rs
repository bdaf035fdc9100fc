//! Tells which of the `.ctl` files that lie beside the code are specs to check.

use super::error::SpecError;
use super::files::{self, SpecArg};
use super::{instantiate, names::Names, packs};
use std::path::Path;

/// What a `.ctl` file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    /// Rules or declarations, its own or imported.
    Rules,
    /// Only definitions, for other specs to import.
    Definitions,
    /// Text in another language: other programs use the extension too.
    Foreign,
}

/// Looks into a file. One that is meant as a spec but has a fault is an error.
pub fn contents(path: &Path) -> Result<Contents, SpecError> {
    let files = match files::read(&[SpecArg::file(path)]) {
        Ok(files) => files,
        Err(_) if files::text_of(path).is_ok_and(|text| !text.lines().any(opens_a_statement)) => {
            return Ok(Contents::Foreign);
        }
        Err(error) => return Err(error),
    };
    let names = Names::new(&files)?;
    super::validate::definitions(&names)?;
    let made = instantiate::all(&names)?;
    let declares = made.declarations.iter().any(|&(file, _)| files[file].source.name != packs::BASE);
    Ok(if made.drafts.is_empty() && !declares { Contents::Definitions } else { Contents::Rules })
}

/// Whether a line has the shape of a statement or a clause, so that one slip does not make a spec foreign.
fn opens_a_statement(line: &str) -> bool {
    let Some((word, rest)) = line.trim_start().split_once([' ', '\t']) else { return false };
    match word {
        "rule" => true,
        "import" => rest.contains('"'),
        "use" | "template" => rest.contains('('),
        "after" | "before" | "require" | "possibly" | "let" | "declare" => rest.contains("call "),
        _ => false,
    }
}
