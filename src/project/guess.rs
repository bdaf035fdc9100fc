//! Guesses what no flag says: the [`HeaderIndex`] knows which folder of the tree holds a header.

use super::includes::Unresolved;
use crate::frontend::standard;
use ignore::WalkBuilder;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

/// The files of the trees around the user's paths, by their names in lower case. They are listed when first needed.
#[derive(Debug, Default)]
pub struct HeaderIndex {
    trees: Vec<PathBuf>,
    by_name: OnceLock<FxHashMap<OsString, Vec<PathBuf>>>,
}

/// A tree with more entries than this is hardly one project.
const MOST_ENTRIES: usize = 500_000;

impl HeaderIndex {
    /// An index for the canonical folders that the user's paths are, or are in.
    pub fn new<'a>(folders: impl Iterator<Item = &'a Path>, working_directory: &Path) -> Self {
        let mut trees: Vec<_> = folders.map(|folder| tree_around(folder, working_directory).to_owned()).collect();
        trees.sort();
        trees.dedup_by(|later, earlier| later.starts_with(earlier));
        Self { trees, by_name: OnceLock::new() }
    }

    /// The folder to add for an `#include`. A tree's own `time.h` or `stdint.h` is usually meant for one port only.
    pub fn supply(&self, missed: Unresolved<'_>) -> Option<PathBuf> {
        if standard::is_header(&missed.header.name) {
            return None;
        }
        let chosen: Vec<_> = missed.invocation.folders.iter().map(|(_, folder)| folder.as_path()).collect();
        self.locate(&missed.header.name, &[&missed.invocation.file, missed.includer], &chosen)
    }

    /// The folder in which `name` finds a file. Of several, as when each port has its own, it is the one nearest to
    /// the `users` and to the folders `chosen` before, then the one with the shortest path, then one for this host.
    pub fn locate(&self, name: &str, users: &[&Path], chosen: &[&Path]) -> Option<PathBuf> {
        let name = name.replace('\\', "/");
        let name: PathBuf = Path::new(&name).components().filter(|part| *part != Component::CurDir).collect();
        let files = self.by_name().get(&name.file_name()?.to_ascii_lowercase())?;
        let files = files.iter().filter(|file| !users.contains(&file.as_path()));
        // Code from Windows may spell a name in another letter case.
        let has_exact = files.clone().any(|file| file.ends_with(&name));
        let folded = |path: &Path| PathBuf::from(path.as_os_str().to_ascii_lowercase());
        let files =
            files.filter(|file| if has_exact { file.ends_with(&name) } else { folded(file).ends_with(folded(&name)) });
        let folders = files.filter_map(|file| file.ancestors().nth(name.components().count()));
        let nearness = |folder: &Path, others: &[&Path]| others.iter().map(|other| nearness(folder, other)).max();
        let rank = |folder: &&Path| {
            let near = (nearness(folder, users), nearness(folder, chosen));
            (Reverse(near), folder.components().count(), !suits_host(folder))
        };
        folders.min_by_key(rank).map(Path::to_owned)
    }

    /// All files of the trees, in no order.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.by_name().values().flatten().map(PathBuf::as_path)
    }

    fn by_name(&self) -> &FxHashMap<OsString, Vec<PathBuf>> {
        self.by_name.get_or_init(|| self.list())
    }

    /// Ignore files do not apply: generated and vendored headers are just what they tend to hide.
    fn list(&self) -> FxHashMap<OsString, Vec<PathBuf>> {
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        for tree in &self.trees {
            let mut builder = WalkBuilder::new(tree);
            builder.standard_filters(false).sort_by_file_name(Ord::cmp);
            builder.filter_entry(|entry| {
                !entry.file_name().as_encoded_bytes().starts_with(b".") || entry.file_name() == ".cproject"
            });
            builder.max_depth(super::is_shared_folder(tree).then_some(1));
            for entry in builder.build().take(MOST_ENTRIES).flatten() {
                if entry.file_type().is_some_and(|kind| !kind.is_dir()) {
                    by_name.entry(entry.file_name().to_ascii_lowercase()).or_default().push(entry.into_path());
                }
            }
        }
        by_name
    }
}

/// The project that `folder` belongs to: its repository, or the working directory, or what looks like its top.
fn tree_around<'a>(folder: &'a Path, working_directory: &Path) -> &'a Path {
    let above = || folder.ancestors().take_while(|above| !super::is_shared_folder(above));
    let marks = ["include", "inc", "Inc", "CMakeLists.txt", "Makefile", "meson.build", "README.md"];
    let looks_like_top = |above: &&Path| marks.iter().any(|mark| above.join(mark).exists());
    let repository = above().find(|above| super::is_repository(above));
    let marked = above().take(4).filter(looks_like_top).last();
    let current = above().find(|above| *above == working_directory);
    let outermost = marked.into_iter().chain(current).min_by_key(|above| above.components().count());
    repository.or(outermost).unwrap_or(folder)
}

/// Sharing a folder speaks for a candidate. Lying deep below it speaks against, as a copy in an example does.
fn nearness(folder: &Path, other: &Path) -> isize {
    let shared = folder.components().zip(other.components()).take_while(|(a, b)| a == b).count();
    2 * shared as isize - (folder.components().count() - shared) as isize
}

/// Without flags, files are parsed for the host, so the headers of its port are the likeliest to work.
fn suits_host(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    ["posix", "unix", "host", "native", "generic", std::env::consts::OS].iter().any(|word| name.contains(word))
}

#[cfg(test)]
mod tests {
    use crate::project::{Options, discover};

    #[test]
    fn a_name_from_windows_adds_its_folder_and_is_followed() {
        let folder = tempfile::tempdir().unwrap();
        let top = folder.path().canonicalize().unwrap();
        for (name, text) in [
            ("src/a.c", r#"#include "Drivers\CRC8.h""#),
            ("lib/drivers/crc8.h", r#"#include "nested.h""#),
            ("src/Nested.h", ""),
            ("more/nested.h", ""),
        ] {
            std::fs::create_dir_all(top.join(name).parent().unwrap()).unwrap();
            std::fs::write(top.join(name), text).unwrap();
        }
        let project = discover(&Options { paths: vec![top.clone()], ..Options::default() }).unwrap();
        let folders: Vec<_> = project.sources[0].invocation.folders.iter().map(|(_, folder)| folder.clone()).collect();
        assert_eq!(folders, [top.join("lib"), top.join("more")]);
    }
}
