//! Sorts a compiler's arguments into the [`Flags`] that bear on a file's meaning, and those that are dropped.
//!
//! Only what is listed here reaches Clang. A list of what to refuse would miss some of the many flags that write a
//! file or load code.

use super::paths::Origin;
use crate::frontend::{Compiler, Dialect, Forced, Invocation, Language, Search};
use std::path::{Path, PathBuf};

/// A command line's flags, with absolute paths.
#[derive(Clone, Debug, Default)]
pub struct Flags {
    /// The value of the last `-x`.
    pub language: Option<String>,
    /// See [`Dialect::compiler`].
    pub compiler: Option<Compiler>,
    /// The target triple.
    pub target: Option<String>,
    /// See [`Dialect::options`].
    pub options: Vec<String>,
    /// See [`Invocation::macros`].
    pub macros: Vec<String>,
    /// See [`Invocation::folders`].
    pub folders: Vec<(Search, PathBuf)>,
    /// See [`Invocation::forced`].
    pub forced: Vec<(Forced, String)>,
    /// The flags left out, without the file names that follow them.
    pub dropped: Vec<String>,
}

impl Flags {
    /// Reads the arguments of a compiler in GCC's syntax.
    pub fn parse(arguments: &[String], origin: &Origin) -> Self {
        let mut flags = Self::default();
        let mut prefix = "";
        let mut words = unwrap_forwarded(arguments).into_iter();
        while let Some(word) = words.next() {
            let Some(&(name, meaning)) = WITH_VALUE.iter().find(|(name, _)| has_name(word, name)) else {
                flags.add_single(word);
                continue;
            };
            let attached = &word[name.len()..];
            let value = match attached.strip_prefix('=') {
                Some(value) if name.starts_with("--") => Some(value),
                _ if attached.is_empty() => words.next(),
                _ => Some(attached),
            };
            let Some(value) = value.filter(|value| !value.is_empty() && !value.contains('\0')) else {
                flags.dropped.push(name.to_owned());
                continue;
            };
            let path = |value: &str| origin.path(value);
            match meaning {
                Meaning::Macro(flag) => flags.macros.push(format!("{flag}{value}")),
                Meaning::Folder(search) => flags.folders.push((search, path(value))),
                Meaning::Prefix => prefix = value,
                Meaning::Prefixed(search) => flags.folders.push((search, path(&format!("{prefix}{value}")))),
                Meaning::Forced(how) if path(value).is_file() => {
                    flags.forced.push((how, path(value).display().to_string()));
                }
                Meaning::Forced(how) => flags.forced.push((how, value.to_owned())),
                Meaning::Path(flag) => flags.options.push(format!("{flag}{}", path(value).display())),
                Meaning::Standard => flags.options.push(format!("-std={value}")),
                Meaning::Language => flags.language = (value != "none").then(|| value.to_owned()),
                Meaning::Target => flags.target = Some(value.to_owned()),
                Meaning::Specs => flags.dropped.push(format!("--specs={value}")),
                Meaning::Nothing => flags.dropped.push(name.to_owned()),
            }
        }
        flags
    }

    /// Adds flags that take precedence.
    pub fn extend(&mut self, later: &Self) {
        self.language = later.language.clone().or(self.language.take());
        self.compiler = later.compiler.or(self.compiler);
        self.target = later.target.clone().or(self.target.take());
        self.options.extend_from_slice(&later.options);
        self.macros.extend_from_slice(&later.macros);
        self.folders.extend_from_slice(&later.folders);
        self.forced.extend_from_slice(&later.forced);
        self.dropped.extend_from_slice(&later.dropped);
    }

    /// How to parse `file`. One set of flags serves both languages, so the other language's standard is left out.
    pub fn into_invocation(self, file: &Path, language: Language) -> Invocation {
        let Self { compiler, target, mut options, macros, folders, forced, .. } = self;
        options.retain(|option| !option.starts_with("-std=") || option.contains("++") == (language == Language::Cpp));
        Invocation {
            file: file.to_owned(),
            dialect: Dialect { language, compiler, target, options },
            macros,
            folders,
            forced,
            only_headers: Vec::new(),
        }
    }

    fn add_single(&mut self, word: &str) {
        if bears_on_meaning(word) && !word.contains('\0') {
            self.options.push(word.to_owned());
        } else if word.starts_with('-') && word != "--" {
            self.dropped.push(word.to_owned());
        }
    }
}

/// Whether a dropped flag is of a kind that never matters to a check: warnings, debugging, output and linking.
pub fn is_routine(dropped: &str) -> bool {
    ["-W", "-w", "-g", "-M", "-o", "-c", "-l", "-L", "-pedantic", "-pipe"].iter().any(|kind| dropped.starts_with(kind))
}

/// Whether the name of a dropped flag suggests that it defines a macro, or reads a file that may.
pub fn may_define_macros(dropped: &str) -> bool {
    if let Some(specs) = dropped.strip_prefix("--specs=") {
        return !["nano", "nosys", "rdimon", "picolibc"].iter().any(|known| specs.contains(known));
    }
    let name = dropped.split('=').next().unwrap_or(dropped).to_lowercase();
    let hints = ["define", "macro", "preinc", "config", "via", "cmd_file", "options-file", "options_file"];
    // Debugging flags and IAR's list of predefined macros only write what is defined. `--dlib_config` sets up a library
    // whose headers are not read.
    let is_harmless =
        is_routine(dropped) || ["-f", "--predef_macros", "--dlib"].iter().any(|kind| name.starts_with(kind));
    !is_harmless && hints.iter().any(|hint| name.contains(hint))
}

#[derive(Clone, Copy)]
enum Meaning {
    Macro(&'static str),
    Folder(Search),
    Prefix,
    Prefixed(Search),
    Forced(Forced),
    Path(&'static str),
    Standard,
    Language,
    Target,
    Specs,
    Nothing,
}

/// The flags whose value is attached or is the next word. A name stands before any that it starts with.
const WITH_VALUE: &[(&str, Meaning)] = &[
    ("-D", Meaning::Macro("-D")),
    ("-U", Meaning::Macro("-U")),
    ("--define-macro", Meaning::Macro("-D")),
    ("--undefine-macro", Meaning::Macro("-U")),
    ("-I", Meaning::Folder(Search::User)),
    ("--include-directory", Meaning::Folder(Search::User)),
    ("-iquote", Meaning::Folder(Search::Quote)),
    ("-isystem", Meaning::Folder(Search::System)),
    ("-idirafter", Meaning::Folder(Search::After)),
    ("-iprefix", Meaning::Prefix),
    ("-iwithprefixbefore", Meaning::Prefixed(Search::User)),
    ("-iwithprefix", Meaning::Prefixed(Search::After)),
    ("-include-pch", Meaning::Nothing),
    ("-include", Meaning::Forced(Forced::Include)),
    ("--include", Meaning::Forced(Forced::Include)),
    ("-imacros", Meaning::Forced(Forced::Macros)),
    ("--imacros", Meaning::Forced(Forced::Macros)),
    ("--sysroot", Meaning::Path("--sysroot=")),
    ("-isysroot", Meaning::Path("-isysroot")),
    ("--gcc-toolchain", Meaning::Path("--gcc-toolchain=")),
    ("--gcc-install-dir", Meaning::Path("--gcc-install-dir=")),
    ("--std", Meaning::Standard),
    ("-x", Meaning::Language),
    ("-target-abi", Meaning::Nothing),
    ("-target-cpu", Meaning::Nothing),
    ("-target-feature", Meaning::Nothing),
    ("-target", Meaning::Target),
    ("--target", Meaning::Target),
    ("-specs=", Meaning::Specs),
    ("--specs", Meaning::Specs),
    ("-o", Meaning::Nothing),
    ("-MF", Meaning::Nothing),
    ("-MT", Meaning::Nothing),
    ("-MQ", Meaning::Nothing),
    ("-MJ", Meaning::Nothing),
    ("-Xlinker", Meaning::Nothing),
    ("-Xassembler", Meaning::Nothing),
    ("-Xanalyzer", Meaning::Nothing),
    ("-mllvm", Meaning::Nothing),
];

/// The `-f` flags that change the language, a type or a predefined macro, each without `-f` or `-fno-`.
const LANGUAGE_SWITCHES: &str = "access-control aligned-allocation aligned-new asm blocks bracket-depth builtin char8_t \
    concepts constexpr-depth constexpr-steps coroutines cxx-exceptions declspec delayed-template-parsing digraphs \
    dollars-in-identifiers exceptions fast-math finite-math-only fixed-point freestanding gnu-keywords gnu89-inline \
    gnuc-version hosted ms-compatibility ms-compatibility-version ms-extensions openmp operator-names pack-struct pic \
    PIC pie PIE rtti short-enums short-wchar signed-char sized-deallocation strict-flex-arrays template-depth \
    trigraphs unsigned-char";

fn has_name(word: &str, name: &str) -> bool {
    word.strip_prefix(name).is_some_and(|rest| !name.starts_with("--") || rest.is_empty() || rest.starts_with('='))
}

fn bears_on_meaning(word: &str) -> bool {
    if let Some(switch) = word.strip_prefix("-fno-").or_else(|| word.strip_prefix("-f")) {
        let name = switch.split('=').next().unwrap_or(switch);
        return LANGUAGE_SWITCHES.split(' ').any(|known| known == name);
    }
    let starts_with_any = |prefixes: &[&str]| prefixes.iter().any(|prefix| word.starts_with(prefix));
    let exact =
        ["-ansi", "-pthread", "-trigraphs", "-undef", "-nostdinc", "-nostdinc++", "-nostdlibinc", "-nobuiltininc"];
    let selects_machine = word.starts_with("-m") && !starts_with_any(&["-module", "-mmlir", "-main-file", "-migrate"]);
    let optimises = word.starts_with("-O") && !word.starts_with("-Obj");
    exact.contains(&word) || selects_machine || optimises || starts_with_any(&["-std=", "-stdlib="])
}

/// Treats flags that are forwarded to the preprocessor or to Clang's inner compiler like any others.
fn unwrap_forwarded(arguments: &[String]) -> Vec<&str> {
    let mut words = Vec::new();
    for argument in arguments {
        match argument.strip_prefix("-Wp,") {
            Some(list) => words.extend(list.split(',')),
            None if argument == "-Xclang" || argument == "-Xpreprocessor" => {}
            None => words.push(argument),
        }
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Flags {
        Flags::parse(&shlex::split(line).unwrap(), &Origin::native(Path::new("/build")))
    }

    #[test]
    fn values_may_be_attached_or_separate() {
        let flags = parse(
            "-DA=1 -D B -Wp,-UC,-MMD,x.d -I ../inc -isystem/sys --sysroot root --target=avr -iprefix /p/ -iwithprefixbefore q",
        );
        assert_eq!(flags.macros, ["-DA=1", "-DB", "-UC"]);
        let folders = [(Search::User, "/build/../inc"), (Search::System, "/sys"), (Search::User, "/p/q")];
        assert_eq!(flags.folders, folders.map(|(search, path)| (search, path.into())));
        assert_eq!(flags.options, ["--sysroot=/build/root"]);
        assert_eq!(flags.target.as_deref(), Some("avr"));
        assert_eq!(flags.dropped, ["-MMD"]);
    }

    #[test]
    fn nothing_that_writes_or_loads_is_kept() {
        let flags = parse(
            "-c a.c -o a.o -MD -MF a.d -fplugin=p.so -Xclang -load -Xclang p.so -save-temps -ftime-trace --config=x \
             -mllvm -mfoo -Xclang -module-dependency-dir -Xclang d -Xclang -include-pch -Xclang a.pch -fmodules -Werror",
        );
        assert!(flags.options.is_empty() && flags.forced.is_empty(), "{flags:?}");
    }

    #[test]
    fn a_feature_of_the_target_is_not_the_target() {
        assert_eq!(parse("--target=thumbv7m -Xclang -target-feature -Xclang +dsp").target.as_deref(), Some("thumbv7m"));
    }

    #[test]
    fn each_language_gets_its_own_standard() {
        let options =
            |language| parse("-std=c11 -std=c++17").into_invocation(Path::new("/a"), language).dialect.options;
        assert_eq!(options(Language::C), ["-std=c11"]);
        assert_eq!(options(Language::Cpp), ["-std=c++17"]);
    }
}
