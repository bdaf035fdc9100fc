//! The [`Pack`]s: the specs in `spec/`, built into the binary.

use super::files::SpecArg;

/// What the name of every pack starts with.
pub const PREFIX: &str = "std/";

/// A bundled spec.
#[derive(Debug, PartialEq, Eq)]
pub struct Pack {
    /// Its name, such as `std/posix`.
    pub name: &'static str,
    /// Its content. The first line is a comment that says what it is for.
    pub text: &'static str,
}

macro_rules! packs {
    ($($name:literal),*) => {
        &[$(Pack { name: concat!("std/", $name), text: include_str!(concat!("../../spec/std/", $name, ".ctl")) }),*]
    };
}

/// Every pack, in alphabetical order.
pub const PACKS: &[Pack] = packs![
    "arduino",
    "auto",
    "c",
    "cmsis-rtos",
    "cmsis-rtos2",
    "cortex-m",
    "cpp",
    "esp-idf",
    "freertos",
    "interrupts",
    "linux",
    "nuttx",
    "posix",
    "riot",
    "rodos",
    "stm32-hal",
    "templates",
    "threadx",
    "zephyr"
];

/// The pack whose imports are checked only where the code has a use for them.
pub const AUTO: &str = "std/auto";

/// The pack that is in force for every spec.
pub const BASE: &str = "std/c";

/// `std/auto`, as an argument for [`load`](super::load).
pub fn auto() -> SpecArg {
    SpecArg::from(AUTO)
}

/// Every pack, as an argument for [`load`](super::load). Their rules' names are all different.
pub fn all_packs() -> Vec<SpecArg> {
    PACKS.iter().map(|pack| SpecArg::from(pack.name)).collect()
}

/// The pack with this name.
pub fn find(name: &str) -> Option<&'static Pack> {
    PACKS.iter().find(|pack| pack.name == name)
}

impl Pack {
    /// What the pack is for, in one line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['/', ' '])
    }
}
