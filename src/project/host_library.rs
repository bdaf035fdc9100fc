//! Lends this machine's C and C++ library headers to a bare-metal target whose toolchain is not installed.
//!
//! The target is worth keeping: it decides the size of a pointer, the registers that inline assembly may name, and the
//! macros that vendor headers test. The headers of glibc for x86 also serve other little-endian 32-bit targets.

use super::flags::Flags;
use super::subfolders;
use crate::frontend::{Compiler, Language, Search};
use std::path::{Path, PathBuf};

/// The header folders of this machine.
#[derive(Debug)]
pub struct HostLibrary {
    /// The folder with glibc's `bits` and `gnu`, if it is the one for x86.
    machine_folder: Option<PathBuf>,
    cpp_folders: Vec<PathBuf>,
}

const HEADERS: &str = "/usr/include";

impl HostLibrary {
    /// Looks in the layouts of Debian and of Fedora.
    pub fn find() -> Self {
        let candidates = [Path::new(HEADERS).join("x86_64-linux-gnu"), HEADERS.into()];
        let is_x86 = |folder: &PathBuf| cfg!(target_arch = "x86_64") && folder.join("gnu/stubs-64.h").is_file();
        let machine_folder = candidates.into_iter().find(is_x86);
        let number = |folder: &PathBuf| folder.file_name()?.to_str()?.split('.').next()?.parse::<u32>().ok();
        let versions = subfolders(&Path::new(HEADERS).join("c++"), |_| true).into_iter();
        let mut cpp_folders = Vec::new();
        if let Some(library) = versions.filter(|folder| number(folder).is_some()).max_by_key(number) {
            let version = library.file_name().unwrap_or_default();
            cpp_folders.extend(machine_folder.iter().map(|folder| folder.join("c++").join(version)));
            cpp_folders.extend(subfolders(&library, |name| name.starts_with("x86_64")));
            cpp_folders.push(library);
        }
        Self { machine_folder, cpp_folders }
    }

    /// Completes the flags for `triple` with its compiler's conventions and this machine's headers, or else makes them flags for this machine.
    pub fn lend(&self, given: Flags, triple: &str, conventions: Flags, language: Language) -> Flags {
        let is_32_bits = ["arm", "thumb", "riscv", "xtensa"].iter().any(|name| triple.starts_with(name))
            && !given.options.iter().any(|option| option.starts_with("-march=rv64") || option == "-mbig-endian");
        let Some(machine) = self.machine_folder.as_ref().filter(|_| is_32_bits) else { return for_host(given) };
        let mut flags = conventions;
        // glibc names the type behind `int32_t` itself. These macros turn its own typedefs into empty declarations.
        if flags.macros.iter().any(|flag| flag.starts_with("-D__INT32_TYPE__=long")) {
            flags.macros.extend(["-D__int32_t=long", "-D__uint32_t=unsigned long"].map(String::from));
        }
        flags.extend(&given);
        flags.target = Some(if triple.starts_with("riscv") { "riscv32-unknown-elf" } else { triple }.to_owned());
        // The list of functions that glibc lacks is the one header that is installed for 64 bits only.
        let stubs = format!("-Wp,-remap-file,{0}/gnu/stubs-32.h;{0}/gnu/stubs-64.h", machine.display());
        flags.options.push("-nostdlibinc".to_owned());
        flags.options.extend((!machine.join("gnu/stubs-32.h").exists()).then_some(stubs));
        // `pthread.h` has an attribute that only x86 knows.
        flags.macros.insert(0, "-D__regparm__(count)=".to_owned());
        if language == Language::Cpp {
            flags.macros.insert(0, "-D_GNU_SOURCE".to_owned());
            flags.folders.extend(self.cpp_folders.iter().map(|folder| (Search::System, folder.clone())));
        }
        // Firmware has its own `__bswap_16`, where glibc has a function.
        if language == Language::C {
            flags.macros.insert(0, "-D_BITS_BYTESWAP_H".to_owned());
        }
        // The libraries of vendors have nothing of POSIX, so code for them may have a `pid_t` of its own.
        if language == Language::C && matches!(flags.compiler, Some(Compiler::Armcc | Compiler::Iar | Compiler::Ti)) {
            flags.macros.insert(0, "-D_ISOC11_SOURCE".to_owned());
        }
        flags.folders.extend([(Search::After, machine.clone()), (Search::After, HEADERS.into())]);
        flags
    }
}

/// The flags without those that choose a machine.
pub fn for_host(mut flags: Flags) -> Flags {
    flags.target = None;
    flags.options.retain(|option| !option.starts_with("-m"));
    flags
}
