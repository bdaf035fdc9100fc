//! Works out the [`Specs`] of a run: those that are named, those of `ctlcheck.toml`, or those beside the code.

use super::Error;
use super::args::Args;
use super::config::Config;
use super::console::Console;
use crate::spec::{self, Contents, SpecArg, SpecError};
use crate::{project, sources};
use std::path::PathBuf;

/// The specs of a run.
#[derive(Debug, Default)]
pub struct Specs {
    /// All of them, in order.
    pub all: Vec<SpecArg>,
    /// Those that were found under the paths.
    pub found: Vec<PathBuf>,
}

/// Gives the specs, and leaves only sources in the paths of `args`.
pub fn of(args: &mut Args, config: Option<&Config>, console: &Console) -> Result<Specs, Error> {
    let mut specs = Specs::default();
    if args.spec.is_none() && !args.project.paths.is_empty() {
        let is_spec = |path: &PathBuf| path.extension().is_some_and(|it| it == spec::EXTENSION) && !path.is_dir();
        let named: Vec<PathBuf>;
        (named, args.project.paths) = args.project.paths.drain(..).partition(is_spec);
        if let Some(kept) = config.and_then(|config| config.specs.as_ref()) {
            specs.all.clone_from(kept);
        } else {
            // An editor that checks one file must get the rules of the whole project.
            let mut searched = args.project.clone();
            searched.paths.extend(config.iter().flat_map(|config| &config.paths).cloned());
            specs.found = found(&searched, console)?;
            specs.all.push(spec::auto());
            specs.all.extend(specs.found.iter().map(|path| SpecArg::file(path)));
        }
        specs.all.extend(named.iter().map(|path| SpecArg::file(path)));
    }
    specs.all.extend(args.specs());
    Ok(specs)
}

fn found(options: &project::Options, console: &Console) -> Result<Vec<PathBuf>, Error> {
    let (current, mut found) = (super::working_directory()?, Vec::new());
    for file in project::files_beside(options, spec::EXTENSION)? {
        let path = sources::relative(&file, &current);
        let name = path.display();
        match spec::contents(&path).map_err(SpecError::of_a_found_spec)? {
            Contents::Rules => found.push(path),
            Contents::Definitions => console.detail(format_args!("{name} has no rules")),
            Contents::Foreign => console.note(format_args!("{name} is passed over, as it does not look like a spec")),
        }
    }
    Ok(found)
}
