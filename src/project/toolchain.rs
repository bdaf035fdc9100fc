//! Makes Clang see a file as the build's own compiler does: [`Toolchains::adapt`] adds its target and its headers.

use super::command::Command;
use super::flags::Flags;
use super::host_library::{self, HostLibrary};
use super::{Error, subfolders};
use crate::frontend::{self, Compiler, Language, Search};
use globset::{GlobBuilder, GlobMatcher};
use rustc_hash::FxHashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{self, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// The compilers met so far.
pub struct Toolchains {
    /// The compilers that the user lets us run.
    allowed: Vec<GlobMatcher>,
    known: FxHashMap<Question, Flags>,
    host_library: HostLibrary,
    /// What went wrong with them.
    pub warnings: Vec<String>,
}

/// All that decides which headers a compiler uses.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Question {
    compiler: PathBuf,
    triple: Option<String>,
    language: Language,
    machine_flags: Vec<String>,
    library: Library,
}

/// The C library that a `--specs` flag selects.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Library {
    Default,
    NewlibNano,
    Picolibc,
}

const QUERY_TIMEOUT: Duration = Duration::from_secs(20);

impl Toolchains {
    /// Only compilers that match one of `allowed` are ever run.
    pub fn new(allowed: &[String]) -> Result<Self, Error> {
        let matcher = |pattern: &String| match GlobBuilder::new(pattern).literal_separator(true).build() {
            Ok(glob) => Ok(glob.compile_matcher()),
            Err(cause) => Err(Error::QueryDriver(cause)),
        };
        let allowed = allowed.iter().map(matcher).collect::<Result<_, _>>()?;
        Ok(Self { allowed, known: FxHashMap::default(), host_library: HostLibrary::find(), warnings: Vec::new() })
    }

    /// The command's flags, and those that its compiler has built in.
    pub fn adapt(&mut self, command: &Command, language: Language) -> Flags {
        let flags = self.with_own_library(command, language);
        let is_optional = command.inferred || command.compiler_name().is_some_and(|name| name.proprietary);
        let has_library =
            flags.folders.iter().any(|(search, path)| search.is_system() && path.join("stdio.h").is_file());
        match &flags.target {
            Some(triple) if is_optional && !has_library && is_bare_metal(triple) => {
                self.host_library.lend(command.flags.clone(), triple, conventions(command), language)
            }
            // Without its toolchain, a build for another operating system has no headers either.
            Some(_)
                if command.inferred && !has_library && !flags.options.iter().any(|o| o.starts_with("--sysroot")) =>
            {
                host_library::for_host(command.flags.clone())
            }
            _ => flags,
        }
    }

    fn with_own_library(&mut self, command: &Command, language: Language) -> Flags {
        let gcc_triple = gcc_triple(command);
        let mut flags = conventions(command);
        flags.target = command.compiler_name().and_then(|name| name.triple).map(clang_triple);
        flags.extend(&command.flags);
        // Clang has no C library for a bare machine, so a build with it borrows GCC's.
        let borrowed = flags.target.as_deref().filter(|triple| gcc_triple.is_none() && is_bare_metal(triple));
        let triple = gcc_triple.map(str::to_owned).or(borrowed.map(gcc_triple_for));
        let compiler = borrowed.map(|triple| format!("{}-gcc", gcc_triple_for(triple)).into());
        let Some(compiler) = compiler.or(command.compiler.clone()) else { return flags };
        if flags.options.iter().any(|option| option == "-nostdinc" || option == "-nostdlibinc") {
            return flags;
        }
        let machine =
            |option: &&String| ["-m", "--sysroot=", "-nostdinc++"].iter().any(|kind| option.starts_with(kind));
        let machine_flags = flags.options.iter().filter(machine).cloned().collect();
        let question = Question { compiler, triple, language, machine_flags, library: Library::of(&flags) };
        if !self.known.contains_key(&question) {
            let answer = self.answer(&question);
            self.known.insert(question.clone(), answer);
        }
        flags.extend(&self.known[&question]);
        flags
    }

    fn answer(&mut self, question: &Question) -> Flags {
        let sysroot = question.machine_flags.iter().rev().find_map(|flag| flag.strip_prefix("--sysroot="));
        let Some(compiler) = locate(&question.compiler) else {
            // For some bare machines Clang would fall back on the host's C library, which cannot work.
            let has_no_library = question.triple.as_deref().is_some_and(is_bare_metal) && sysroot.is_none();
            return if has_no_library { header_flags(std::iter::empty()) } else { Flags::default() };
        };
        if self.allowed.iter().any(|glob| glob.is_match(&compiler)) {
            match query(&compiler, question) {
                Ok(folders) => return header_flags(question.library_folders(&compiler).into_iter().chain(folders)),
                Err(cause) => self.warnings.push(format!("cannot ask {} for its headers: {cause}", compiler.display())),
            }
        }
        let (Some(triple), Some(prefix)) = (&question.triple, installation(&compiler)) else { return Flags::default() };
        if is_bare_metal(triple) {
            let folders =
                bare_metal_folders(&prefix, &installed_triple(&prefix, triple), sysroot.map(Path::new), question);
            return header_flags(question.library_folders(&compiler).into_iter().chain(folders));
        }
        let own_sysroot =
            ["sysroot", "libc"].map(|name| prefix.join(triple).join(name)).into_iter().find(|p| p.is_dir());
        let mut options = vec![format!("--gcc-toolchain={}", prefix.display())];
        options.extend(own_sysroot.filter(|_| sysroot.is_none()).map(|root| format!("--sysroot={}", root.display())));
        Flags { options, ..Flags::default() }
    }
}

impl Library {
    fn of(flags: &Flags) -> Self {
        let has = |specs| flags.dropped.iter().any(|flag| flag.starts_with("--specs=") && flag.ends_with(specs));
        match (has("nano.specs"), has("picolibc.specs")) {
            (_, true) => Self::Picolibc,
            (true, _) => Self::NewlibNano,
            _ => Self::Default,
        }
    }
}

impl Question {
    /// The folders that the specs file would put first. It can name programs to run, so it is not handed on.
    fn library_folders(&self, compiler: &Path) -> Vec<PathBuf> {
        let (Some(triple), Some(prefix)) = (&self.triple, installation(compiler)) else { return Vec::new() };
        let triple = installed_triple(&prefix, triple);
        let relative = match self.library {
            Library::Default => return Vec::new(),
            Library::NewlibNano => vec![format!("{triple}/include/newlib-nano"), format!("lib/{triple}/include/nano")],
            Library::Picolibc => vec![
                format!("picolibc/{triple}/include"),
                format!("lib/picolibc/{triple}/include"),
                "picolibc/include".to_owned(),
            ],
        };
        relative.iter().map(|folder| prefix.join(folder)).collect()
    }
}

/// Where GCC's choices for a target differ from Clang's in ways that overloads and static assertions notice.
fn conventions(command: &Command) -> Flags {
    let mut flags = Flags::default();
    let Some(triple) = gcc_triple(command) else { return flags };
    if triple.starts_with("arm") && is_bare_metal(triple) {
        flags.options.push("-fshort-enums".to_owned());
    }
    // One RISC-V toolchain serves both widths.
    let width = command.flags.options.iter().rev().find_map(|option| option.strip_prefix("-march=rv"));
    let is_riscv32 =
        triple.starts_with("riscv") && width.map_or(!triple.starts_with("riscv64"), |w| w.starts_with("32"));
    // Of the Xtensa toolchains, those for the ESP32 family have `long`, since ESP-IDF 5.
    let is_32_bits = is_riscv32 || triple.starts_with("arm") || triple.starts_with("xtensa-esp");
    if is_32_bits && is_bare_metal(triple) {
        for (prefix, spelling) in [("INT", "long int"), ("UINT", "long unsigned int")] {
            for name in [format!("__{prefix}32_TYPE__"), format!("__{prefix}_LEAST32_TYPE__")] {
                flags.macros.extend([format!("-U{name}"), format!("-D{name}={spelling}")]);
            }
        }
    }
    flags
}

fn gcc_triple(command: &Command) -> Option<&str> {
    command.compiler_name().filter(|name| name.compiler == Some(Compiler::Gcc))?.triple
}

fn clang_triple(triple: &str) -> String {
    // These toolchains serve both widths. Clang widens the target when `-march` asks for it.
    if triple.starts_with("riscv-") { "riscv32-unknown-elf".to_owned() } else { triple.to_owned() }
}

fn gcc_triple_for(triple: &str) -> String {
    let arm = (triple.starts_with("arm") || triple.starts_with("thumb")) && triple.contains("eabi");
    if arm { "arm-none-eabi".to_owned() } else { triple.to_owned() }
}

fn is_bare_metal(triple: &str) -> bool {
    !["linux", "darwin", "apple", "bsd", "mingw", "windows", "cygwin", "solaris"].iter().any(|os| triple.contains(os))
}

/// The compiler's file. A database that was made elsewhere may name a path where only the name is still right.
fn locate(compiler: &Path) -> Option<PathBuf> {
    // A pattern that allows `/usr/bin/**` must not allow `/usr/bin/../../tmp/cc`.
    let in_real_folder = |file: PathBuf| Some(file.parent()?.canonicalize().ok()?.join(file.file_name()?));
    if compiler.is_absolute() && compiler.is_file() {
        return in_real_folder(compiler.to_owned());
    }
    let (name, search_path) = (compiler.file_name()?, std::env::var_os("PATH")?);
    let folders =
        std::env::split_paths(&search_path).filter(|folder| folder.is_absolute() && !folder.ends_with("ccache"));
    folders.map(|folder| folder.join(name)).find(|file| file.is_file()).and_then(in_real_folder)
}

/// The folder that holds the compiler's `bin`.
fn installation(compiler: &Path) -> Option<PathBuf> {
    Some(compiler.canonicalize().ok()?.parent()?.parent()?.to_owned())
}

/// The name of the toolchain's folders. ESP-IDF has a compiler for each chip, such as `xtensa-esp32s3-elf-gcc`, and
/// one library for all, under `xtensa-esp-elf`.
fn installed_triple(prefix: &Path, triple: &str) -> String {
    let shared = "xtensa-esp-elf";
    let is_shared = triple.starts_with("xtensa-esp") && !prefix.join(triple).is_dir() && prefix.join(shared).is_dir();
    if is_shared { shared } else { triple }.to_owned()
}

/// The header folders of a GCC installation, as vendors and as Debian lay it out.
fn bare_metal_folders(prefix: &Path, triple: &str, sysroot: Option<&Path>, question: &Question) -> Vec<PathBuf> {
    let newest = |folder: PathBuf| subfolders(&folder, |_| true).into_iter().max_by_key(|path| version_of(path));
    let roots = [prefix.join(triple), prefix.join("lib").join(triple)];
    // The C++ library that was built for picolibc lies with it.
    let picolibc = [prefix.join("picolibc").join(triple), prefix.join("picolibc")];
    let picolibc = picolibc.into_iter().filter(|_| question.library == Library::Picolibc);
    let roots: Vec<_> = sysroot.map(Path::to_owned).into_iter().chain(picolibc).chain(roots).collect();
    let mut folders = Vec::new();
    if question.language == Language::Cpp
        && !question.machine_flags.iter().any(|flag| flag == "-nostdinc++")
        && let Some(library) = roots.iter().find_map(|root| newest(root.join("include/c++")))
    {
        folders.extend([library.clone(), library.join(triple), library.join("backward")]);
    }
    folders.extend(roots.iter().flat_map(|root| ["sys-include", "include", "usr/include"].map(|name| root.join(name))));
    folders.extend(newest(prefix.join("lib/gcc").join(triple)).map(|gcc| gcc.join("include")));
    folders
}

fn version_of(folder: &Path) -> Vec<u32> {
    folder.file_name().unwrap_or_default().to_string_lossy().split('.').map_while(|part| part.parse().ok()).collect()
}

/// Flags that search the C++ library, then Clang's builtin headers, then the C library, and none of the host's.
fn header_flags(folders: impl Iterator<Item = PathBuf>) -> Flags {
    let is_cpp_library = |folder: &Path| folder.iter().any(|part| part == "c++");
    // A compiler's own builtin headers use its own builtins. They come last, for the few that Clang has no match for.
    let is_builtin = |folder: &Path| folder.join("stdarg.h").is_file() && !folder.join("stdio.h").is_file();
    let mut folders: Vec<_> = folders.filter_map(|folder| folder.canonicalize().ok()).collect();
    folders.sort_by_key(|folder| !is_cpp_library(folder) && is_builtin(folder));
    let search = |folder: &Path| if is_cpp_library(folder) { Search::System } else { Search::After };
    let folders = folders.into_iter().map(|folder| (search(&folder), folder)).collect();
    Flags { folders, options: vec!["-nostdlibinc".to_owned()], ..Flags::default() }
}

fn query(compiler: &Path, question: &Question) -> io::Result<Vec<PathBuf>> {
    let mut command = process::Command::new(compiler);
    command.args(&question.machine_flags).args(["-E", "-v", "-x", question.language.name(), "-"]).env("LC_ALL", "C");
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
    let (sender, receiver) = mpsc::channel();
    let stderr = child.stderr.take();
    std::thread::spawn(move || {
        let mut log = Vec::new();
        _ = stderr.map(|stream| stream.take(1 << 20).read_to_end(&mut log));
        _ = sender.send(log);
    });
    let log = receiver.recv_timeout(QUERY_TIMEOUT);
    _ = child.kill();
    child.wait()?;
    let log = log.map_err(|_| io::Error::other("it does not answer"))?;
    let folders: Vec<_> = frontend::search_list(&String::from_utf8_lossy(&log)).collect();
    if folders.is_empty() { Err(io::Error::other("`-E -v` lists no folder")) } else { Ok(folders) }
}
