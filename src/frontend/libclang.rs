//! Finds a [`Libclang`] that is new enough, and its builtin headers, without loading it or running anything.

use std::env;
use std::path::{Path, PathBuf};

/// The variable that names the library, or its folder. `clang-sys` reads it too.
pub const PATH_VARIABLE: &str = "LIBCLANG_PATH";

/// Older versions cannot name an operator that comes from a macro.
pub const OLDEST_VERSION: u32 = 19;

/// An installed libclang.
#[derive(Clone, Debug)]
pub struct Libclang {
    /// The shared library.
    pub path: PathBuf,
    /// The folder whose `include` holds `stddef.h` and its kin.
    pub resource_dir: Option<PathBuf>,
    /// The major version, where the installation's file names tell it.
    pub version: Option<u32>,
}

/// Why no libclang can be used.
#[derive(Clone, Debug, thiserror::Error, serde::Serialize, serde::Deserialize)]
pub enum LibclangError {
    /// None is installed.
    #[error("libclang {OLDEST_VERSION} or newer is needed, and none was found\n{REMEDY}")]
    NotFound,
    /// The variable leads to none.
    #[error("{PATH_VARIABLE} is {0}, where there is no libclang; correct it or unset it\n{REMEDY}")]
    NotAtVariable(PathBuf),
    /// The best one is too old.
    #[error("libclang {OLDEST_VERSION} or newer is needed, but {0} is version {1}\n{REMEDY}")]
    TooOld(PathBuf, u32),
    /// The system's loader refuses it.
    #[error("libclang cannot be loaded: {0}\n{REMEDY}")]
    Unloadable(String),
}

const REMEDY: &str = "install it with `apt install libclang-19-dev` (Debian, Ubuntu), `dnf install clang-libs` (Fedora) \
                      or `brew install llvm` (macOS), or set LIBCLANG_PATH to its folder";

impl Libclang {
    /// The library that [`PATH_VARIABLE`] names, or else the best one in the usual places.
    pub fn find() -> Result<Self, LibclangError> {
        let Some(named) = env::var_os(PATH_VARIABLE).filter(|value| !value.is_empty()).map(PathBuf::from) else {
            return best(usual_folders().iter().flat_map(|folder| libraries_in(folder)), LibclangError::NotFound);
        };
        let absolute = std::path::absolute(&named).unwrap_or_else(|_| named.clone());
        let libraries = if absolute.is_file() { vec![absolute] } else { libraries_in(&absolute) };
        best(libraries.into_iter(), LibclangError::NotAtVariable(named))
    }

    fn at(path: PathBuf) -> Option<Self> {
        let real = path.canonicalize().ok()?;
        let version = [&real, &path].into_iter().find_map(|path| version_in_name(path));
        let resource_dir = resource_dir(&real, version);
        Some(Self { path, resource_dir, version })
    }
}

/// Prefers a complete installation, and among those the version nearest to the one that the tests run with.
fn best(paths: impl Iterator<Item = PathBuf>, if_none: LibclangError) -> Result<Libclang, LibclangError> {
    let too_old = |library: &Libclang| library.version.filter(|&version| version < OLDEST_VERSION);
    let rank = |library: &Libclang| {
        let distance = library.version.map_or(u32::MAX, |version| version.abs_diff(OLDEST_VERSION));
        (too_old(library).is_some(), library.resource_dir.is_none(), distance)
    };
    let library = paths.filter_map(Libclang::at).min_by_key(rank).ok_or(if_none)?;
    match too_old(&library) {
        Some(version) => Err(LibclangError::TooOld(library.path, version)),
        None => Ok(library),
    }
}

fn usual_folders() -> Vec<PathBuf> {
    let listed = |variable| env::var_os(variable).map_or(Vec::new(), |value| env::split_paths(&value).collect());
    let mut folders: Vec<PathBuf> = listed("LD_LIBRARY_PATH");
    for parent in
        ["/usr/lib", "/usr/lib64", "/usr/lib/llvm", "/usr/local", "/opt", "/opt/homebrew/opt", "/usr/local/opt"]
    {
        let installations = entries(Path::new(parent), |name| name.starts_with("llvm") || parent.ends_with("llvm"));
        folders.extend(installations.iter().flat_map(|prefix| [prefix.join("lib"), prefix.join("lib64")]));
    }
    folders.push(format!("/usr/lib/{}-linux-gnu", env::consts::ARCH).into());
    folders.extend(["/usr/lib64", "/usr/lib", "/usr/local/lib"].map(PathBuf::from));
    // A toolchain that was unpacked somewhere else is usually on the search path.
    let compilers = listed("PATH").into_iter().filter_map(|folder| folder.join("clang").canonicalize().ok());
    folders.extend(compilers.filter_map(|compiler| Some(compiler.parent()?.parent()?.join("lib"))));
    folders.retain(|folder| folder.is_absolute());
    folders
}

/// The files with the names that `clang-sys` accepts. A runtime package has only the ones that end in a number.
fn libraries_in(folder: &Path) -> Vec<PathBuf> {
    entries(folder, |name| match name.strip_prefix("libclang") {
        Some(".so" | ".dylib") => true,
        Some(rest) if rest.starts_with(".so.") => true,
        Some(rest) => rest.strip_prefix('-').is_some_and(|rest| leading_number(rest).is_some() && rest.contains(".so")),
        None => false,
    })
}

/// Reads `libclang-19.so.1` and `libclang.so.19.1.7`, but not `libclang.so.1`, whose number is no version.
fn version_in_name(library: &Path) -> Option<u32> {
    let name = library.file_name()?.to_str()?;
    let number = name.strip_prefix("libclang-").or_else(|| name.strip_prefix("libclang.so."))?;
    leading_number(number).filter(|&version| version > 1)
}

fn resource_dir(library: &Path, version: Option<u32>) -> Option<PathBuf> {
    let folder = library.parent()?;
    let mut parents = vec![folder.join("clang"), folder.parent()?.join("lib/clang")];
    if let Some(version) = version {
        parents.push(folder.parent()?.join(format!("llvm-{version}/lib/clang")));
        parents.push("/usr/lib/clang".into());
    }
    let fits = |name: &str| match version {
        Some(version) => leading_number(name) == Some(version),
        None => leading_number(name) >= Some(OLDEST_VERSION),
    };
    parents.iter().flat_map(|parent| entries(parent, fits)).find(|dir| dir.join("include/stddef.h").is_file())
}

fn entries(folder: &Path, wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let listing = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<_> =
        listing.filter(|entry| entry.file_name().to_str().is_some_and(&wanted)).map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// The number that `text` starts with.
pub fn leading_number(text: &str) -> Option<u32> {
    text.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose(files: &[&str]) -> Result<Libclang, LibclangError> {
        let root = tempfile::tempdir().unwrap();
        for file in files {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, "").unwrap();
        }
        best(libraries_in(&root.path().join("lib/arch")).into_iter(), LibclangError::NotFound)
    }

    #[test]
    fn a_runtime_package_is_found_beside_an_older_version() {
        let headers = "lib/llvm-91/lib/clang/91/include/stddef.h";
        let found = choose(&["lib/arch/libclang-14.so", "lib/arch/libclang-91.so.1", headers]).unwrap();
        assert_eq!(found.version, Some(91));
        assert!(found.resource_dir.unwrap().ends_with("llvm-91/lib/clang/91"));
    }

    #[test]
    fn an_old_version_alone_is_named() {
        assert!(matches!(choose(&["lib/arch/libclang.so.14.0.6"]), Err(LibclangError::TooOld(_, 14))));
    }

    #[test]
    fn the_cpp_library_is_not_libclang() {
        assert!(matches!(choose(&["lib/arch/libclang-cpp.so.19.1"]), Err(LibclangError::NotFound)));
    }
}
