//! Works out the specs of a run. Where a path stands in the place of the spec, they are found beside the code.

use super::Error;
use super::args::Args;
use super::console::Console;
use crate::project;
use crate::spec::{self, Contents, SpecArg};
use std::path::{Path, PathBuf};

/// The specs of a run.
#[derive(Debug, Default)]
pub struct Specs {
    /// All of them, in order.
    pub all: Vec<SpecArg>,
    /// The names of those that were found under the paths.
    pub found: Vec<String>,
}

/// Gives the specs, and leaves only sources in the paths of `args`.
pub fn of(args: &mut Args, console: &Console) -> Result<Specs, Error> {
    let mut specs = Specs::default();
    if args.spec.is_none() && !args.project.paths.is_empty() {
        let is_spec = |path: &PathBuf| path.extension().is_some_and(|it| it == spec::EXTENSION) && !path.is_dir();
        let named: Vec<PathBuf>;
        (named, args.project.paths) = args.project.paths.drain(..).partition(is_spec);
        specs.all.push(spec::auto());
        specs.all.extend(named.iter().map(|path| SpecArg::file(path)));
        for name in project::files_beside(&args.project, spec::EXTENSION)?.iter().map(|file| project::shown(file)) {
            match spec::contents(Path::new(&name)).map_err(|error| error.of_a_found_spec())? {
                Contents::Rules => specs.found.push(name),
                Contents::Definitions => console.detail(format_args!("{name} has no rules")),
                Contents::Foreign => {
                    console.note(format_args!("{name} is passed over, as it does not look like a spec"))
                }
            }
        }
        specs.all.extend(specs.found.iter().map(|name| SpecArg::file(Path::new(name))));
    }
    specs.all.extend(args.specs());
    Ok(specs)
}
