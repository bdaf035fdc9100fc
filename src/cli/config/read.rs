//! Reads the text of a `ctlcheck.toml` into a [`Config`]. Every fault is an [`Error`] with its place.

use super::Config;
use super::entry::{Entry, Fault, Problem};
use crate::project::KeptFlags;
use crate::sources::relative;
use crate::spec::{self, SpecArg};
use crate::text;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use toml::de::DeTable;

const MOST_BYTES: u64 = 1 << 20;

/// Why a `ctlcheck.toml` cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The file cannot be read.
    #[error("cannot read {0}: {1}")]
    Unreadable(PathBuf, io::Error),
    /// Its text has a fault.
    #[error("{file}:{line}:{column}: {problem}")]
    Faulty {
        /// The file.
        file: PathBuf,
        /// The line, from 1.
        line: usize,
        /// The column, in characters from 1.
        column: usize,
        /// What is wrong there.
        problem: Problem,
    },
}

type Setter = fn(&mut Config, &Entry) -> Result<(), Fault>;

/// Each key, with what it sets. Most are named after an option.
const KEYS: &[(&str, Setter)] = &[
    ("specs", |config, entry| specs(entry).map(|it| config.specs = Some(it))),
    ("paths", |config, entry| paths(entry).map(|it| config.paths = it)),
    ("flags", |config, entry| entry.words().map(|it| config.flags.words = it)),
    ("exclude", |config, entry| exclusions(entry, &config.flags.folder).map(|it| config.exclude = it)),
    ("build-dir", |config, entry| entry.path().map(|it| config.build_dir = Some(it))),
    ("no-database", |config, entry| entry.switch().map(|it| config.no_database = it)),
    ("configuration", |config, entry| configurations(entry).map(|it| config.configuration = it)),
    ("no-build-files", |config, entry| entry.switch().map(|it| config.no_build_files = it)),
    ("unlisted", |config, entry| entry.switch().map(|it| config.unlisted = it)),
    ("no-ignore", |config, entry| entry.switch().map(|it| config.no_ignore = it)),
    ("only", |config, entry| rules(entry).map(|it| config.only = it)),
    ("skip", |config, entry| rules(entry).map(|it| config.skip = it)),
    ("baseline", |config, entry| entry.path().map(|it| config.baseline = Some(it))),
    ("fail-on", |config, entry| entry.choice().map(|it| config.fail_on = Some(it))),
    ("strict", |config, entry| entry.switch().map(|it| config.strict = it)),
    ("unroll", |config, entry| entry.number(2, Some(1000)).map(|it| config.unroll = Some(it))),
    ("exceptions", |config, entry| entry.choice().map(|it| config.exceptions = Some(it))),
    ("budget", |config, entry| entry.number(1, None).map(|it| config.budget = Some(it))),
    ("exact-steps", |config, entry| entry.number(0, None).map(|it| config.exact_steps = Some(it))),
    ("parse-timeout", |config, entry| entry.number(1, None).map(|it| config.parse_timeout = Some(it))),
];

/// Reads the file. `current` is the working directory.
pub fn config(file: &Path, current: &Path) -> Result<Config, Error> {
    let absolute = current.join(file);
    let shown = relative(&absolute, current);
    let unreadable = |cause| Error::Unreadable(shown.clone(), cause);
    let text = contents(&absolute).map_err(unreadable)?;
    let folder = absolute.with_file_name("").canonicalize().map_err(unreadable)?;
    let config = parse(&text, &folder, current).map_err(|Fault { at, problem }| {
        let before = text.char_indices().take_while(|&(offset, _)| offset < at);
        let (line, column) =
            before.fold((1, 1), |(line, column), (_, c)| if c == '\n' { (line + 1, 1) } else { (line, column + 1) });
        Error::Faulty { file: shown.clone(), line, column, problem }
    })?;
    Ok(Config { file: shown, ..config })
}

fn contents(file: &Path) -> io::Result<String> {
    // Opening a pipe or a device could wait for ever.
    if !file.metadata()?.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    let mut bytes = Vec::new();
    if std::fs::File::open(file)?.take(MOST_BYTES + 1).read_to_end(&mut bytes)? as u64 > MOST_BYTES {
        return Err(io::Error::other(format!("it is larger than the limit of {} MiB", MOST_BYTES >> 20)));
    }
    Ok(text::decode(&bytes).into_owned())
}

fn parse(text: &str, folder: &Path, current: &Path) -> Result<Config, Fault> {
    let table = DeTable::parse(text).map_err(|error| {
        let at = error.span().map_or(0, |span| span.start);
        Fault { at, problem: Problem::Syntax(error.message().to_owned(), syntax_advice(text, at)) }
    })?;
    let base = relative(folder, current);
    let mut config = Config {
        paths: vec![if base.as_os_str().is_empty() { ".".into() } else { base.clone() }],
        flags: KeptFlags { folder: folder.to_owned(), words: Vec::new() },
        ..Config::default()
    };
    let mut entries: Vec<_> = table.get_ref().iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    for (written, value) in entries {
        let fault = |problem| Fault { at: written.span().start, problem };
        let known = KEYS.iter().find(|(key, _)| key == written.get_ref());
        let (key, set) = known.ok_or_else(|| fault(unknown(written.get_ref(), value.get_ref().is_table())))?;
        set(&mut config, &Entry { key, value, base: &base })?;
        if config.no_database && config.build_dir.is_some() {
            return Err(fault(Problem::Conflict("build-dir", "no-database")));
        }
        if config.no_build_files && !config.configuration.is_empty() {
            return Err(fault(Problem::Conflict("configuration", "no-build-files")));
        }
    }
    Ok(config)
}

/// Editors and paths from Windows cause most faults of syntax.
fn syntax_advice(text: &str, at: usize) -> &'static str {
    let start = text.get(..at).and_then(|before| before.rfind('\n')).map_or(0, |end| end + 1);
    match text[start..].lines().next().unwrap_or_default() {
        line if line.contains(['“', '”', '‘', '’', '„']) => "; use straight quotes",
        line if line.contains('\\') => "; write a path with `/`, or between single quotes",
        line if line.contains(['\u{a0}', '\u{3000}', '\u{200b}']) => "; this line has a space that is not a plain one",
        _ => "",
    }
}

fn unknown(key: &str, is_table: bool) -> Problem {
    let keys = || KEYS.iter().map(|(key, _)| *key);
    let lower = key.to_lowercase();
    let meant = spec::nearest(key, keys()).or_else(|| keys().find(|known| lower.contains(known.trim_end_matches('s'))));
    let advice = match meant {
        _ if lower.replace('_', "-") == "query-driver" => return Problem::RunsAProgram,
        _ if is_table => "the file has no sections, so put its keys at the top".to_owned(),
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("the keys are {}", keys().collect::<Vec<_>>().join(", ")),
    };
    Problem::UnknownKey { key: key.to_owned(), advice }
}

fn specs(entry: &Entry) -> Result<Vec<SpecArg>, Fault> {
    let spec = |(_, name): (usize, &str)| match SpecArg::from(name) {
        pack if pack.is_pack_name() && !entry.resolve(name).is_file() => pack,
        _ => SpecArg::file(&entry.resolve(name)),
    };
    Ok(entry.some_strings()?.into_iter().map(spec).collect())
}

fn paths(entry: &Entry) -> Result<Vec<PathBuf>, Fault> {
    let existing = |(at, name): (usize, &str)| {
        Some(entry.resolve(name))
            .filter(|path| path.exists())
            .ok_or(Fault { at, problem: Problem::NoSuchPath(name.into()) })
    };
    entry.some_strings()?.into_iter().map(existing).collect()
}

/// Each is a name, or the path of a build file.
fn configurations(entry: &Entry) -> Result<Vec<String>, Fault> {
    let configuration = |(_, name): (usize, &str)| match entry.resolve(name) {
        file if file.is_file() => file.to_string_lossy().into_owned(),
        _ => name.to_owned(),
    };
    Ok(entry.strings()?.into_iter().map(configuration).collect())
}

fn rules(entry: &Entry) -> Result<Vec<String>, Fault> {
    Ok(entry
        .strings()?
        .into_iter()
        .flat_map(|(_, names)| names.split(','))
        .map(|name| name.trim().to_owned())
        .collect())
}

/// The patterns as absolute ones, which mean what they would in a `.gitignore` beside the file.
fn exclusions(entry: &Entry, folder: &Path) -> Result<Vec<String>, Fault> {
    let absolute = |(at, written): (usize, &str)| {
        let written = written.replace('\\', "/");
        let (negation, pattern) = written.split_at(usize::from(written.starts_with('!')));
        let (mut folder, mut rest) = (folder, pattern.strip_prefix("./").unwrap_or(pattern));
        while let Some((above, below)) = folder.parent().zip(rest.strip_prefix("../")) {
            (folder, rest) = (above, below);
        }
        let below = match pattern.strip_prefix("*/") {
            Some(rest) => format!("**/{rest}"),
            None if pattern.trim_end_matches('/').contains('/') => rest.trim_start_matches('/').to_owned(),
            None => format!("**/{rest}"),
        };
        globset::Glob::new(&below).map_err(|error| Fault { at, problem: Problem::Pattern(error.kind().clone()) })?;
        Ok(format!("{negation}{}/{below}", globset::escape(folder.to_string_lossy().trim_end_matches('/'))))
    };
    entry.strings()?.into_iter().map(absolute).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_docs_have_every_key() {
        let page = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/command-line.md")).unwrap();
        assert_eq!(KEYS.iter().find(|(key, _)| !page.contains(&format!("`{key}`"))).map(|(key, _)| key), None);
    }

    #[test]
    fn random_text_is_read_or_refused_at_a_place_in_it() {
        let pieces =
            ["=", " = ", "[", "]", "{", "}", ",", "\"", "'", "\\", "\n", ".", "ä", "1", "-", "true", "\"../*\""];
        let pieces: Vec<&str> = pieces.into_iter().chain(KEYS.iter().map(|(key, _)| *key)).collect();
        let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let mut text = format!("{} = ", KEYS[random.usize(..KEYS.len())].0);
            text.extend((0..random.usize(..6)).map(|_| pieces[random.usize(..pieces.len())]));
            match parse(&text, Path::new("/a/b"), Path::new("/a")) {
                Ok(_) => accepted += 1,
                Err(fault) => assert!(fault.at <= text.len(), "{text:?}"),
            }
        }
        assert!(accepted > 20, "only {accepted} were accepted");
        assert!(parse(&format!("flags = {}", "[".repeat(100_000)), Path::new("/"), Path::new("/")).is_err());
    }
}
