//! Fingerprints the code that decides what a cache entry holds, so that another build never reads it by mistake.
//! Also lists the stand-in headers, so that a new one is only a new file.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{fs, io};

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for path in ["src/extract", "src/frontend", "src/ir", "src/text.rs", "spec/stand-ins"] {
        println!("cargo::rerun-if-changed={path}");
        hash_sources(Path::new(path), &mut hasher)?;
    }
    println!("cargo::rustc-env=CTLCHECK_FRONTEND_ID={:016x}", hasher.finish());
    list_stand_ins()
}

fn list_stand_ins() -> io::Result<()> {
    let folder = Path::new("spec/stand-ins").canonicalize()?;
    let mut names = folder.read_dir()?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
    names.retain(|name| name.to_string_lossy().ends_with(".h"));
    names.sort();
    let entries: String =
        names.iter().map(|name| format!("({name:?}, include_str!({:?})),", folder.join(name))).collect();
    let output = std::env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("cargo has not set OUT_DIR"))?;
    fs::write(Path::new(&output).join("stand_ins.rs"), format!("&[{entries}]"))
}

fn hash_sources(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_dir() {
        let mut children = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        children.sort();
        return children.iter().try_for_each(|child| hash_sources(child, hasher));
    }
    if path.extension().is_some_and(|extension| extension == "rs" || extension == "h") {
        fs::read(path)?.hash(hasher);
    }
    Ok(())
}
