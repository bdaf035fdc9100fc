//! Reads the settings of Kconfig: ESP-IDF's `sdkconfig`, and Zephyr's `prj.conf`. Each becomes a macro.

use super::build::{Build, Settings};
use super::reader::Reader;
use indexmap::IndexMap;
use std::path::{Path, PathBuf};

/// Reads `sdkconfig` or `sdkconfig.defaults`. The other configurations are the files `sdkconfig.NAME`, and
/// `sdkconfig.defaults.NAME`, which adds to the defaults.
pub fn read_sdkconfig(file: &Path, reader: &mut Reader) -> Option<Build> {
    let name_of = |file: &str| {
        let name = file.strip_prefix("sdkconfig.defaults.").or(file.strip_prefix("sdkconfig."))?;
        (!["old", "defaults", "rename", "h", "cmake", "json"].contains(&name)).then(|| name.to_owned())
    };
    let mut build = choose(file, name_of, reader)?;
    let adds_to_defaults = build.file.file_name()?.to_string_lossy().starts_with("sdkconfig.defaults.");
    let defaults = Some(file.with_file_name("sdkconfig.defaults")).filter(|it| adds_to_defaults && it.is_file());
    let values = values(defaults.iter().chain([&build.file]), reader);
    build.device = values.get("CONFIG_IDF_TARGET").map(|chip| chip.trim_matches('"').to_owned());
    let compiler = match build.device.as_deref() {
        None | Some("esp32" | "esp32s2" | "esp32s3") => "xtensa-esp-elf-gcc",
        Some("esp8266") => "xtensa-lx106-elf-gcc",
        Some("linux") => "gcc",
        Some(_) => "riscv32-esp-elf-gcc",
    };
    finish(build, Some(compiler), "ESP_PLATFORM", &values, reader)
}

/// Reads `prj.conf`. The other configurations are the files `prj_NAME.conf`, and `boards/NAME.conf`, which adds to it.
pub fn read_zephyr(file: &Path, reader: &mut Reader) -> Option<Build> {
    let name_of = |file: &str| Some(file.strip_prefix("prj_")?.strip_suffix(".conf")?.to_owned());
    let mut build = choose(file, name_of, reader)?;
    let boards = reader.glob(file.parent()?, "boards/*.conf");
    let names = boards.iter().map(|board| board.file_stem().unwrap_or_default().to_string_lossy().into_owned());
    let names: Vec<_> = names.collect();
    let (board, others) = reader.choose(&names, usize::MAX);
    build.device = names.get(board).cloned();
    build.others.extend(others);
    let values = values([&build.file].into_iter().chain(boards.get(board)), reader);
    finish(build, None, "__ZEPHYR__", &values, reader)
}

/// A build for `file`, or for the one beside it whose name the user has chosen.
fn choose(file: &Path, name_of: impl Fn(&str) -> Option<String>, reader: &mut Reader) -> Option<Build> {
    let siblings = reader.children(file.parent()?).into_iter();
    let named = siblings.filter_map(|path| Some((name_of(path.file_name()?.to_str()?)?, path)));
    let (names, files): (Vec<_>, Vec<_>) = named.unzip();
    let (chosen, others) = reader.choose(&names, usize::MAX);
    let file = files.get(chosen).map_or(file, PathBuf::as_path).to_owned();
    Some(Build { file, configuration: names.get(chosen).cloned(), others, ..Build::default() })
}

fn finish(
    mut build: Build,
    compiler: Option<&str>,
    platform: &str,
    values: &IndexMap<String, String>,
    reader: &mut Reader,
) -> Option<Build> {
    let macros = values.iter().map(|(name, value)| format!("-D{name}={value}"));
    let words: Vec<_> = [format!("-D{platform}=1")].into_iter().chain(macros).collect();
    build.common = Some(Settings::of(reader.command(&build.file, compiler, &words, build.file.parent()?)));
    Some(build)
}

/// The value of each macro. A later line overrides an earlier one.
fn values<'a>(files: impl Iterator<Item = &'a PathBuf>, reader: &mut Reader) -> IndexMap<String, String> {
    let mut values = IndexMap::new();
    for file in files {
        let mut first_damaged = None;
        for (index, line) in reader.text(file).unwrap_or_default().lines().map(str::trim).enumerate() {
            let unset = line.strip_prefix("# ").and_then(|rest| rest.strip_suffix(" is not set"));
            let setting = line.split_once('=').map(|(name, value)| (name.trim_end(), without_comment(value.trim())));
            match (unset, setting) {
                (Some(name), _) | (_, Some((name, Some("n" | "")))) => _ = values.swap_remove(name),
                _ if line.is_empty() || line.starts_with('#') => {}
                (_, Some((name, Some(value)))) if name.starts_with("CONFIG_") => {
                    values.insert(name.to_owned(), if value == "y" { "1" } else { value }.to_owned());
                }
                _ => _ = first_damaged.get_or_insert(index + 1),
            }
        }
        if let Some(line) = first_damaged {
            reader.damaged(file, line, "this is not a setting such as `CONFIG_NAME=y`");
        }
    }
    values
}

/// The number, word or string that `value` starts with, unless a quote is left open.
fn without_comment(value: &str) -> Option<&str> {
    let Some(string) = value.strip_prefix('"') else { return value.split([' ', '\t', '#']).next() };
    let mut escaped = false;
    let end = string.find(|c| {
        let is_end = c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        is_end
    })?;
    Some(&value[..end + 2])
}
