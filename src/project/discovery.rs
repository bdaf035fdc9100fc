//! [`discover`] decides which files are translation units, and which command each is parsed with.

use super::builds::Builds;
use super::command::{Command, CommandError};
use super::database::{Contents, Database, Entry, Finder};
use super::flags::{self, Flags};
use super::guess::HeaderIndex;
use super::toolchain::Toolchains;
use super::walk::{self, Exclusions, Kind};
use super::{Error, IncludeGraph, Options, Project, Skipped, Source, header, host_library, shown};
use crate::frontend::{Invocation, Language, standard};
use crate::text;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// Finds the files under the paths, and their flags.
pub fn discover(options: &Options) -> Result<Project, Error> {
    let current = Path::new(".").canonicalize().map_err(Error::unreadable(Path::new(".")))?;
    let roots = options.paths.iter().map(|path| absolute(path)).collect::<Result<Vec<_>, _>>()?;
    let mut discovery = Discovery::new(options, &roots, &current)?;
    let (mut headers, sources): (Vec<_>, Vec<_>) =
        discovery.list(&roots, &current)?.into_iter().partition(Candidate::is_unnamed_header);
    discovery.read_build_files(&roots, &sources, &headers)?;
    for candidate in &sources {
        discovery.add(candidate)?;
    }
    discovery.project.own_headers = headers.iter().map(|header| header.real.clone()).collect();
    // Where the user says how the sources of a folder are compiled, they are the program.
    let with_sources: FxHashSet<_> = sources.iter().map(|source| &source.root).collect();
    let is_configured = |header: &Candidate| {
        with_sources.contains(&header.root) && discovery.has_folders(header) || discovery.is_left_to_project(header)
    };
    headers.retain(|header| options.unlisted || !(header.is_left_to_build(options) || is_configured(header)));
    discovery.add_unincluded(headers)?;
    discovery.finish()
}

/// A file under the user's paths.
struct Candidate {
    /// Its path without links.
    real: PathBuf,
    /// Its path as it was found.
    path: PathBuf,
    /// The user's path that led to it.
    root: Rc<Path>,
    database: Option<Rc<Database>>,
}

impl Candidate {
    fn is_named(&self) -> bool {
        self.path == *self.root
    }

    fn is_unnamed_header(&self) -> bool {
        !self.is_named() && matches!(Kind::of(&self.path), Some(Kind::Header(_))) && self.entries().is_none()
    }

    fn commands(&self) -> Option<&BTreeMap<PathBuf, Vec<Entry>>> {
        match &self.database.as_ref()?.contents {
            Contents::Commands(commands) => Some(commands),
            Contents::Flags(_) => None,
        }
    }

    fn entries(&self) -> Option<&Vec<Entry>> {
        self.commands()?.get(&self.real)
    }

    /// Where a build compiles some files of a folder, the others belong to other ports or configurations.
    fn is_left_to_build(&self, options: &Options) -> bool {
        let first_from_root = self.commands().and_then(|commands| commands.range(self.root.to_path_buf()..).next());
        !options.unlisted && !self.is_named() && first_from_root.is_some_and(|(file, _)| file.starts_with(&self.root))
    }

    /// The entry to borrow flags from: one in the same language, and as near as possible.
    fn neighbour(&self) -> Option<&Entry> {
        let commands = self.commands()?;
        let nearest = |wanted: &dyn Fn(Option<Kind>) -> bool| {
            self.real.ancestors().find_map(|folder| {
                let mut within = commands.range(folder.to_owned()..).take_while(|(file, _)| file.starts_with(folder));
                within.find(|(file, _)| wanted(Kind::of(file)))?.1.first()
            })
        };
        nearest(&|kind| kind == Kind::of(&self.path)).or_else(|| nearest(&|kind| kind.is_some()))
    }
}

struct Discovery<'a> {
    options: &'a Options,
    user_flags: Flags,
    named_database: Option<Rc<Database>>,
    finder: Finder,
    builds: Builds,
    toolchains: Toolchains,
    graph: IncludeGraph,
    /// The source files that their database leaves out.
    unlisted: Vec<PathBuf>,
    /// Those that their IDE project leaves out.
    outside_projects: Vec<PathBuf>,
    project: Project,
}

impl<'a> Discovery<'a> {
    fn new(options: &'a Options, roots: &[PathBuf], current: &Path) -> Result<Self, Error> {
        let named_database = options.build_dir.as_deref().map(Database::named).transpose()?.map(Rc::new);
        if let Some(database) = named_database.as_ref().filter(|database| database.is_stale()) {
            return Err(Error::StaleDatabase(database.path.clone()));
        }
        let folders = roots.iter().filter_map(|root| if root.is_dir() { Some(&**root) } else { root.parent() });
        Ok(Self {
            options,
            user_flags: options.user_flags(current).map_err(Error::CommandLine)?,
            named_database,
            finder: Finder::default(),
            toolchains: Toolchains::new(&options.query_driver)?,
            graph: IncludeGraph::default(),
            unlisted: Vec::new(),
            outside_projects: Vec::new(),
            builds: Builds::default(),
            project: Project { headers: HeaderIndex::new(folders, current), ..Project::default() },
        })
    }

    /// The files that may be C or C++, each once.
    fn list(&mut self, roots: &[PathBuf], current: &Path) -> Result<Vec<Candidate>, Error> {
        let bases = roots.iter().filter(|root| root.is_dir()).cloned().chain([current.to_owned()]).collect();
        let exclusions = Arc::new(Exclusions::new(&self.options.exclude, bases)?);
        let mut candidates = Vec::new();
        for root in roots.iter().filter(|root| !exclusions.contains(root, root.is_dir())) {
            let mut files = vec![root.clone()];
            if root.is_dir() {
                let listing = walk::list(root, exclusions.clone(), !self.options.no_ignore);
                files = listing.files;
                self.project.skipped.extend(listing.skipped);
                self.project.warnings.extend(listing.warnings);
            }
            let root: Rc<Path> = root.as_path().into();
            for path in files {
                let database = self.database_for(&path)?;
                let real = path.canonicalize().unwrap_or_else(|_| path.clone());
                let candidate = Candidate { real, path, root: root.clone(), database };
                if candidate.is_named() || Kind::of(&candidate.path).is_some() || candidate.entries().is_some() {
                    candidates.push(candidate);
                }
            }
        }
        candidates.sort_by_cached_key(|file| (file.real.clone(), !file.is_named(), file.path != file.real));
        candidates.dedup_by(|later, earlier| later.real == earlier.real);
        Ok(candidates)
    }

    fn database_for(&mut self, file: &Path) -> Result<Option<Rc<Database>>, Error> {
        match file.parent() {
            Some(folder) if self.named_database.is_none() && !self.options.no_database => self.finder.nearest(folder),
            _ => Ok(self.named_database.clone()),
        }
    }

    /// Build files speak only where neither a database nor the user says how to compile.
    fn needs_build_file(&self, candidate: &Candidate) -> bool {
        candidate.database.is_none() && self.user_flags.folders.is_empty() && !self.options.no_build_files
    }

    fn read_build_files(
        &mut self,
        roots: &[PathBuf],
        sources: &[Candidate],
        headers: &[Candidate],
    ) -> Result<(), Error> {
        let wanted = &self.options.configuration;
        if sources.iter().chain(headers).any(|candidate| self.needs_build_file(candidate)) {
            self.builds = Builds::read(self.project.headers.files(), roots, wanted)?;
        } else if !wanted.is_empty() {
            let warning = "--configuration has no effect, because a database or -I flags take the place of build files";
            self.project.warnings.push(warning.to_owned());
        }
        Ok(())
    }

    fn is_left_to_project(&self, candidate: &Candidate) -> bool {
        let is_asked_for = self.options.unlisted || candidate.is_named();
        !is_asked_for && self.needs_build_file(candidate) && self.builds.leaves_out(&candidate.real, &candidate.root)
    }

    fn add(&mut self, candidate: &Candidate) -> Result<(), Error> {
        if self.is_left_to_project(candidate) {
            self.outside_projects.push(candidate.path.clone());
            return Ok(());
        }
        if candidate.entries().is_none() && candidate.is_left_to_build(self.options) {
            self.unlisted.push(candidate.path.clone());
            return Ok(());
        }
        let mut sources = match self.sources_of(candidate) {
            Ok(sources) if sources.is_empty() && candidate.is_named() && candidate.entries().is_none() => {
                return Err(Error::NotSource(shown(&candidate.path).into()));
            }
            Ok(sources) if sources.iter().all(|source| source.invocation.file.to_str().is_some()) => sources,
            Ok(_) => self.skip(candidate, "its path is not valid UTF-8".to_owned()),
            Err(error) => self.skip(candidate, error.to_string()),
        };
        // A static and a shared library are often built from the same file with the same flags.
        let mut seen = FxHashSet::default();
        sources.retain(|source| seen.insert(source.invocation.clone()));
        self.project.sources.extend(sources);
        self.project.databases.extend(candidate.database.as_ref().map(|database| database.path.clone()));
        Ok(())
    }

    fn skip(&mut self, candidate: &Candidate, reason: String) -> Vec<Source> {
        self.project.skipped.push(Skipped { path: candidate.real.clone(), reason });
        Vec::new()
    }

    fn sources_of(&mut self, candidate: &Candidate) -> Result<Vec<Source>, CommandError> {
        if let Some(entries) = candidate.entries() {
            let mut sources = Vec::new();
            for entry in entries {
                sources.extend(self.source(candidate, &entry.file, entry.command()?, false));
            }
            return Ok(sources);
        }
        let command = match (candidate.database.as_ref().map(|db| &db.contents), candidate.neighbour()) {
            (Some(Contents::Flags(command)), _) => (**command).clone(),
            (_, Some(entry)) => {
                let mut command = entry.command()?;
                command.flags.language = None;
                command
            }
            _ if self.needs_build_file(candidate) => self.builds.command(&candidate.real),
            _ => Command::default(),
        };
        let guess = !self.has_folders(candidate);
        Ok(Vec::from_iter(self.source(candidate, &candidate.path, command, guess)))
    }

    /// Whether the user has said where the file's headers are, on the command line or in `compile_flags.txt`.
    fn has_folders(&self, candidate: &Candidate) -> bool {
        let contents = candidate.database.as_ref().map(|database| &database.contents);
        !self.user_flags.folders.is_empty()
            || matches!(contents, Some(Contents::Flags(command)) if !command.flags.folders.is_empty())
    }

    /// The unit that a command makes of a file, unless it is in another language.
    fn source(&mut self, candidate: &Candidate, file: &Path, mut command: Command, guess: bool) -> Option<Source> {
        // A target that the user names replaces the build file's, with its toolchain.
        if command.inferred && self.user_flags.target.is_some() {
            command = Command { flags: host_library::for_host(command.flags), ..Command::default() };
        }
        command.flags.extend(&self.user_flags);
        self.project.dropped_flags.extend(command.flags.dropped.iter().cloned());
        let by_cpp_compiler = candidate.entries().is_some() && command.compiler_name().is_some_and(|name| name.cpp);
        let (language, other) = match (command.flags.language.as_deref(), Kind::of(file)) {
            (Some("c" | "c-header"), _) => (Language::C, None),
            (Some("c++" | "c++-header"), _) => (Language::Cpp, None),
            (Some(_), _) | (None, None) => return None,
            _ if by_cpp_compiler => (Language::Cpp, None),
            (None, Some(Kind::Source(language) | Kind::Header(Some(language)))) => (language, None),
            (None, Some(Kind::Header(None))) => match header::language(&text::read(file).unwrap_or_default()) {
                Language::C => (Language::C, Some(Language::Cpp)),
                Language::Cpp => (Language::Cpp, Some(Language::C)),
            },
        };
        let mut invocation = |language| self.invocation(file, &command, language, guess);
        Some(Source { path: candidate.real.clone(), invocation: invocation(language), fallback: other.map(invocation) })
    }

    fn invocation(&mut self, file: &Path, command: &Command, language: Language, guess: bool) -> Invocation {
        let mut invocation = self.toolchains.adapt(command, language).into_invocation(file, language);
        if guess {
            let reach = self.graph.complete(&mut invocation, |missed| self.project.headers.supply(missed));
            // A build may generate the header that it forces on every file.
            let is_absent =
                |forced: &(_, String)| reach.unresolved.contains(&forced.1) && !standard::is_header(&forced.1);
            invocation
                .forced
                .retain(|forced| !command.inferred || !is_absent(forced) || self.user_flags.forced.contains(forced));
        }
        invocation
    }

    /// Adds the headers whose functions no unit would see.
    fn add_unincluded(&mut self, mut headers: Vec<Candidate>) -> Result<(), Error> {
        if headers.is_empty() {
            return Ok(());
        }
        let sources = self.project.sources.iter();
        let included: FxHashSet<_> = sources.flat_map(|source| self.graph.reach(&source.invocation).headers).collect();
        headers.retain(|header| !included.contains(&*header.real));
        // A header without functions may be the one that sets up the others and includes them.
        let first = self.project.sources.len();
        headers.iter().try_for_each(|header| self.add(header))?;
        let has_code = |file: &Path| text::read(file).map_or(true, |text| header::defines_functions(&text));
        let mut uncovered: FxHashSet<&Path> = headers.iter().map(|h| &*h.real).filter(|file| has_code(file)).collect();
        let added = self.project.sources.split_off(first);
        let mut added: Vec<_> = added.into_iter().map(|s| (self.graph.reach(&s.invocation).headers, s)).collect();
        let nested: FxHashSet<_> = added.iter().flat_map(|(reached, _)| reached).cloned().collect();
        added.sort_by_key(|(_, source)| nested.contains(&*source.path));
        for (reached, source) in added {
            let before = uncovered.len();
            uncovered.retain(|&file| file != source.path && !reached.contains(file));
            self.project.sources.extend((uncovered.len() < before).then_some(source));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Project, Error> {
        if self.project.sources.is_empty() && self.project.skipped.is_empty() {
            return Err(no_sources(self.options));
        }
        let warnings = self.warnings();
        let project = &mut self.project;
        project.warnings.extend(warnings);
        project.notes.extend(self.builds.notes());
        project.sources.sort_by(|a, b| a.path.cmp(&b.path));
        project.databases.sort();
        project.databases.dedup();
        Ok(self.project)
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = self.toolchains.warnings.clone();
        for database in &self.finder.stale {
            warnings.push(format!("{} is not used, because none of the files that it lists exists", shown(database)));
        }
        warnings.extend_from_slice(self.builds.warnings());
        for (files, list) in [(&self.unlisted, "the compilation database"), (&self.outside_projects, "the IDE project")]
        {
            let files = match &files[..] {
                [] => continue,
                [only] => format!("{} is", shown(only)),
                [first, others @ ..] => format!("{} and {} more are", shown(first), others.len()),
            };
            warnings.push(format!("{files} not in {list}, and not checked without --unlisted"));
        }
        let of_build = self.project.dropped_flags.iter().filter(|flag| !self.user_flags.dropped.contains(flag));
        let risky: Vec<_> = of_build.filter(|flag| flags::may_define_macros(flag)).cloned().collect();
        if !risky.is_empty() {
            warnings.push(format!(
                "these compiler flags are not used, and may define macros: {}; add the macros after `--`",
                risky.join(" ")
            ));
        }
        let unusual: Vec<_> = self.user_flags.dropped.iter().filter(|flag| !flags::is_routine(flag)).cloned().collect();
        if !unusual.is_empty() {
            warnings.push(format!("these compiler flags are not used: {}", unusual.join(" ")));
        }
        warnings
    }
}

/// The path without links, but for a file's own name: its quoted includes are looked up beside the link.
fn absolute(path: &Path) -> Result<PathBuf, Error> {
    let real = path.canonicalize().map_err(Error::unreadable(path))?;
    if real.is_dir() {
        return Ok(real);
    }
    if !real.is_file() {
        return Err(Error::unreadable(path)(std::io::Error::other("it is neither a file nor a folder")));
    }
    let folder = std::path::absolute(path).ok().and_then(|path| path.parent()?.canonicalize().ok());
    Ok(folder.zip(path.file_name()).map_or(real, |(folder, name)| folder.join(name)))
}

fn no_sources(options: &Options) -> Error {
    let paths: Vec<_> = options.paths.iter().map(|path| path.display().to_string()).collect();
    let hint = match (options.exclude.is_empty(), options.no_ignore) {
        (false, _) => "; --exclude may leave out too much",
        (true, false) => "; if ignore files hide them, add --no-ignore",
        (true, true) => "",
    };
    Error::NoSources { paths: paths.join(", "), hint }
}
