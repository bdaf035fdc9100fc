//! The compilers whose flags are not GCC's. Each [`Syntax`] is a table from its own flags to those of GCC.

use crate::frontend::Compiler;
use std::path::Path;

/// A family of command lines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Syntax {
    /// GCC, Clang and their offspring.
    #[default]
    Gnu,
    /// Arm Compiler 5.
    Armcc,
    /// IAR.
    Iar,
    /// Texas Instruments.
    Ti,
    /// Microsoft's `cl`, and `clang-cl`.
    Microsoft,
}

/// A compiler that is known by its whole name.
#[derive(Debug)]
pub struct Tool {
    /// The name of its file, without `.exe`.
    pub name: &'static str,
    /// How its flags are written.
    pub syntax: Syntax,
    /// Its dialect.
    pub compiler: Option<Compiler>,
    /// What it compiles for.
    pub triple: Option<&'static str>,
}

/// The target of Arm's 32-bit microcontrollers.
pub const ARM: &str = "arm-none-eabi";

const TOOLS: &[Tool] = &[
    Tool::new("armcc", Syntax::Armcc, Compiler::Armcc, Some(ARM)),
    Tool::new("armclang", Syntax::Gnu, Compiler::Clang, Some(ARM)),
    Tool::new("tiarmclang", Syntax::Gnu, Compiler::Clang, Some(ARM)),
    Tool::new("iccarm", Syntax::Iar, Compiler::Iar, Some(ARM)),
    Tool::new("iccriscv", Syntax::Iar, Compiler::Iar, Some("riscv32-unknown-elf")),
    Tool::new("icc430", Syntax::Iar, Compiler::Iar, Some("msp430-elf")),
    Tool::new("iccavr", Syntax::Iar, Compiler::Iar, Some("avr")),
    Tool::new("icc8051", Syntax::Iar, Compiler::Iar, None),
    Tool::new("iccrh850", Syntax::Iar, Compiler::Iar, None),
    Tool::new("iccrl78", Syntax::Iar, Compiler::Iar, None),
    Tool::new("iccrx", Syntax::Iar, Compiler::Iar, None),
    Tool::new("iccstm8", Syntax::Iar, Compiler::Iar, None),
    Tool::new("iccv850", Syntax::Iar, Compiler::Iar, None),
    Tool::new("armcl", Syntax::Ti, Compiler::Ti, Some(ARM)),
    Tool::new("cl470", Syntax::Ti, Compiler::Ti, Some(ARM)),
    Tool::new("cl430", Syntax::Ti, Compiler::Ti, Some("msp430-elf")),
    Tool::new("cl2000", Syntax::Ti, Compiler::Ti, None),
    Tool::new("cl6x", Syntax::Ti, Compiler::Ti, None),
    Tool::new("cl7x", Syntax::Ti, Compiler::Ti, None),
    Tool::new("clpru", Syntax::Ti, Compiler::Ti, None),
    Tool { name: "cl", syntax: Syntax::Microsoft, compiler: None, triple: None },
    Tool { name: "clang-cl", syntax: Syntax::Microsoft, compiler: None, triple: None },
];

impl Tool {
    /// The tool with this file name.
    pub fn named(name: &str) -> Option<&'static Self> {
        TOOLS.iter().find(|tool| tool.name.eq_ignore_ascii_case(name))
    }

    const fn new(name: &'static str, syntax: Syntax, compiler: Compiler, triple: Option<&'static str>) -> Self {
        Self { name, syntax, compiler: Some(compiler), triple }
    }
}

/// A command line in GCC's words.
#[derive(Debug, Default)]
pub struct Translation {
    /// The flags that GCC has too.
    pub words: Vec<String>,
    /// The others.
    pub dropped: Vec<String>,
}

impl Syntax {
    /// The flags whose value is a file of more flags.
    pub fn file_flags(self) -> &'static [&'static str] {
        match self {
            Self::Gnu => &["--config"],
            Self::Armcc => &["--via"],
            Self::Iar => &["-f", "--f"],
            Self::Ti => &["--cmd_file", "-@"],
            Self::Microsoft => &[],
        }
    }

    /// Rewrites the arguments for GCC.
    pub fn translate(self, arguments: Vec<String>) -> Translation {
        let table = match self {
            Self::Gnu => return Translation { words: arguments, dropped: Vec::new() },
            Self::Armcc => ARMCC,
            Self::Iar => IAR,
            Self::Ti => TI,
            Self::Microsoft => MICROSOFT,
        };
        let mut translation = Translation::default();
        let mut words = arguments.into_iter();
        while let Some(mut word) = words.next() {
            // The source file's path may start as a flag does, as `/Users` and `/Data` do.
            if self == Self::Microsoft && word.starts_with('/') && !Path::new(&word).exists() {
                word.replace_range(..1, "-");
            }
            let matching = |&(name, meaning): &(&str, Meaning)| {
                let rest = attached_value(&word, name)?;
                (rest.is_empty() || !matches!(meaning, Switch(_))).then(|| (rest.to_owned(), meaning))
            };
            let Some((attached, meaning)) = table.iter().find_map(matching) else {
                translation.dropped.extend(word.starts_with('-').then_some(word));
                continue;
            };
            let is_separate = attached.is_empty() && !matches!(meaning, Switch(_));
            let value = if is_separate { words.next().unwrap_or_default() } else { attached };
            let pair = |flag: &str, value: &str| [flag.to_owned(), value.to_owned()];
            match meaning {
                Switch(flag) => translation.words.push(flag.to_owned()),
                Value(flag) => translation.words.extend(pair(flag, &value)),
                List(flag) => translation.words.extend(value.split([',', ';']).flat_map(|item| pair(flag, item))),
                Processor => translation.words.extend(processor_flag(&value)),
                Unit if value.to_lowercase().contains("vfp") => translation.words.push(USE_FPU.to_owned()),
                Unit => {}
            }
        }
        translation
    }
}

/// Lets Clang use the floating-point unit that the processor has.
pub const USE_FPU: &str = "-mfloat-abi=softfp";

/// What follows the flag `name` in `word`. A long flag is parted from its value by `=`.
pub fn attached_value<'a>(word: &'a str, name: &str) -> Option<&'a str> {
    let rest = word.strip_prefix(name)?;
    if name.starts_with("--") && !rest.is_empty() { rest.strip_prefix('=') } else { Some(rest) }
}

/// GCC's flag for an Arm processor as vendors name it: `Cortex-M4.fp`, `Cortex-M0+`, `7E-M`, or TI's `7M4`.
pub fn processor_flag(name: &str) -> Option<String> {
    let name = name.trim_matches('"').to_lowercase().replace("m0+", "m0plus");
    let core = name.split(['.', '+']).next()?;
    Some(match core {
        "7m3" | "7-m" => "-mcpu=cortex-m3".to_owned(),
        "7m4" | "7e-m" | "cortex-m4f" => "-mcpu=cortex-m4".to_owned(),
        "6m0" | "6-m" | "6s-m" => "-mcpu=cortex-m0".to_owned(),
        "7r4" | "7r5" | "7a8" => format!("-mcpu=cortex-{}", &core[1..]),
        _ if core.starts_with("cortex-") || core.starts_with("arm") => format!("-mcpu={core}"),
        _ => return None,
    })
}

#[derive(Clone, Copy)]
enum Meaning {
    /// It has no value, and is this flag of GCC's.
    Switch(&'static str),
    /// Its value goes to this flag of GCC's.
    Value(&'static str),
    /// Each item of its value does.
    List(&'static str),
    Processor,
    /// It names the floating-point unit.
    Unit,
}
use Meaning::{List, Processor, Switch, Unit, Value};

const ARMCC: &[(&str, Meaning)] = &[
    ("-D", Value("-D")),
    ("-U", Value("-U")),
    ("-I", List("-I")),
    ("-J", List("-idirafter")),
    ("--preinclude", Value("-include")),
    ("--cpu", Processor),
    ("--fpu", Unit),
    ("--c99", Switch("-std=gnu99")),
    ("--cpp", Switch("-xc++")),
    ("--cpp11", Switch("-xc++")),
    ("--signed_chars", Switch("-fsigned-char")),
    ("--unsigned_chars", Switch("-funsigned-char")),
    ("--no_exceptions", Switch("-fno-exceptions")),
    ("--bigend", Switch("-mbig-endian")),
];

const IAR: &[(&str, Meaning)] = &[
    ("-D", Value("-D")),
    ("-I", Value("-I")),
    ("--preinclude", Value("-include")),
    ("--cpu", Processor),
    ("--fpu", Unit),
    ("--c++", Switch("-xc++")),
    ("--ec++", Switch("-xc++")),
    ("--eec++", Switch("-xc++")),
    ("--char_is_signed", Switch("-fsigned-char")),
    ("--char_is_unsigned", Switch("-funsigned-char")),
    ("--no_exceptions", Switch("-fno-exceptions")),
    ("--no_rtti", Switch("-fno-rtti")),
];

const TI: &[(&str, Meaning)] = &[
    ("--define", Value("-D")),
    ("-D", Value("-D")),
    ("-d", Value("-D")),
    ("--undefine", Value("-U")),
    ("-U", Value("-U")),
    ("--include_path", List("-I")),
    ("-I", List("-I")),
    ("-i", List("-I")),
    ("--preinclude", Value("-include")),
    ("--silicon_version", Processor),
    ("-mv", Processor),
    ("--cpp_default", Switch("-xc++")),
    ("--c99", Switch("-std=gnu99")),
    ("--c11", Switch("-std=gnu11")),
];

const MICROSOFT: &[(&str, Meaning)] = &[
    ("-D", Value("-D")),
    ("-U", Value("-U")),
    ("-I", Value("-I")),
    ("-external:I", Value("-isystem")),
    ("-imsvc", Value("-isystem")),
    ("-FI", Value("-include")),
    ("-TP", Switch("-xc++")),
    ("-TC", Switch("-xc")),
];
