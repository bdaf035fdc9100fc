//! Finds files of another kind that lie beside the sources or above them, such as specs.

use super::walk::{self, Exclusions};
use super::{Error, Options, is_repository, is_shared_folder};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The files with this extension in the user's folders, less those that are excluded or ignored.
pub fn files_beside(options: &Options, extension: &str) -> Result<Vec<PathBuf>, Error> {
    let current = Path::new(".").canonicalize().map_err(Error::unreadable(Path::new(".")))?;
    let roots = options.paths.iter().filter_map(|path| path.canonicalize().ok());
    let roots: Vec<PathBuf> = roots.filter(|root| root.is_dir()).collect();
    let exclusions = Arc::new(Exclusions::new(&options.exclude, [&roots[..], &[current]].concat())?);
    let wanted = roots.iter().filter(|root| !exclusions.contains(root, true));
    let mut files: Vec<PathBuf> =
        wanted.flat_map(|root| walk::list(root, exclusions.clone(), !options.no_ignore).files).collect();
    files.retain(|file| file.extension().is_some_and(|own| own == extension));
    files.sort();
    files.dedup();
    Ok(files)
}

/// The nearest file of this name at or above a canonical path, as far as the top of its repository.
pub fn file_above(start: &Path, name: &str) -> Option<PathBuf> {
    for (height, folder) in start.ancestors().filter(|folder| folder.is_dir()).enumerate() {
        if height > 0 && is_shared_folder(folder) {
            break;
        }
        if folder.join(name).symlink_metadata().is_ok() {
            return Some(folder.join(name));
        }
        if is_repository(folder) {
            break;
        }
    }
    None
}
