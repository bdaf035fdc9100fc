//! Reads `platformio.ini`.

use super::build::{Build, Settings};
use super::reader::{self, MOST_DEPTH, Reader, UNKNOWN};
use configparser::ini::Ini;
use indexmap::IndexMap;
use std::path::Path;

/// The build of the chosen environment, or of the first of `default_envs`, or of the first.
pub fn read(file: &Path, reader: &mut Reader) -> Option<Build> {
    let folder = file.parent()?;
    let mut project = Project { sections: IndexMap::new(), environment: String::new(), folder, reader };
    project.load(file);
    for pattern in project.list("platformio", "extra_configs") {
        project.reader.glob(folder, &pattern).iter().for_each(|extra| project.load(extra));
    }
    let names: Vec<_> = project.sections.keys().filter_map(|it| it.strip_prefix("env:")).map(str::to_owned).collect();
    let defaults = project.list("platformio", "default_envs");
    let default = defaults.iter().find_map(|default| names.iter().position(|name| name == default));
    let (chosen, others) = project.reader.choose(&names, default.unwrap_or(0));
    project.environment = names.get(chosen)?.clone();
    let section = format!("env:{}", project.environment);
    let (platform, board) = (project.value(&section, "platform"), project.value(&section, "board"));
    let frameworks = project.list(&section, "framework");
    let mut words = project.implied_flags(&frameworks, &platform);
    let unwanted = project.flags(&section, "build_unflags");
    for key in ["build_flags", "build_src_flags", "src_build_flags"] {
        words.extend(project.flags(&section, key).into_iter().filter(|flag| !unwanted.contains(flag)));
    }
    let command = reader.command(file, compiler(&platform, &board), &words, folder);
    Some(Build {
        file: file.to_owned(),
        configuration: Some(names[chosen].clone()),
        others,
        device: Some(board).filter(|board| !board.is_empty() && !board.contains(UNKNOWN)),
        common: Some(Settings::of(command)),
        ..Build::default()
    })
}

struct Project<'a> {
    sections: IndexMap<String, IndexMap<String, Option<String>>>,
    environment: String,
    folder: &'a Path,
    reader: &'a mut Reader,
}

impl Project<'_> {
    fn load(&mut self, file: &Path) {
        let Some(text) = self.reader.text(file) else { return };
        let mut ini = Ini::new_cs();
        ini.set_multiline(true);
        ini.set_inline_comment_symbols(Some(&[';']));
        match ini.read(text) {
            Ok(sections) => {
                sections.into_iter().for_each(|(name, it)| self.sections.entry(name).or_default().extend(it))
            }
            Err(message) => {
                // The crate's errors are texts such as "line 3: Key cannot be empty".
                let (place, problem) = message.split_once(": ").unwrap_or(("", &message));
                let line = place.split([' ', ':']).find_map(|word| word.parse().ok());
                self.reader.damaged(file, line.unwrap_or(1), problem.to_lowercase());
            }
        }
    }

    /// What PlatformIO adds by itself.
    fn implied_flags(&mut self, frameworks: &[String], platform: &str) -> Vec<String> {
        let mut words = vec!["-DPLATFORMIO=60100".to_owned()];
        let uses = |name: &str| frameworks.iter().any(|framework| framework == name);
        let implied = [
            (uses("arduino"), "-DARDUINO=10819"),
            (uses("zephyr"), "-D__ZEPHYR__=1"),
            (uses("mbed"), "-D__MBED__=1"),
            (uses("stm32cube"), "-DUSE_HAL_DRIVER"),
            (platform.contains("espressif32"), "-DESP_PLATFORM=1"),
            (uses("arduino") && platform.contains("espressif32"), "-DESP32 -DARDUINO_ARCH_ESP32"),
            (uses("arduino") && platform.contains("espressif8266"), "-DESP8266 -DARDUINO_ARCH_ESP8266"),
            (uses("arduino") && platform.contains("atmelavr"), "-DARDUINO_ARCH_AVR"),
            (uses("arduino") && platform.contains("ststm32"), "-DARDUINO_ARCH_STM32"),
        ];
        words.extend(implied.iter().filter(|(holds, _)| *holds).flat_map(|(_, flags)| reader::shell_words(flags)));
        words.extend(["include", "src"].map(|name| format!("-I{}", self.directory(name))));
        words
    }

    fn directory(&mut self, name: &str) -> String {
        Some(self.value("platformio", &format!("{name}_dir"))).filter(|it| !it.is_empty()).unwrap_or(name.to_owned())
    }

    /// The flags of a key, each joined to its value. A line that starts with `!` is a command, and is not run.
    fn flags(&mut self, section: &str, key: &str) -> Vec<String> {
        let value = self.value(section, key).replace("$PROJECT_DIR", ".");
        let mut flags = Vec::<String>::new();
        for word in value.lines().filter(|line| !line.trim_start().starts_with('!')).flat_map(reader::shell_words) {
            match flags.last_mut() {
                Some(flag) if ["-D", "-U", "-I"].contains(&flag.as_str()) => flag.push_str(&word),
                _ => flags.push(word),
            }
        }
        flags
    }

    fn list(&mut self, section: &str, key: &str) -> Vec<String> {
        items(&self.value(section, key)).map(str::to_owned).collect()
    }

    fn value(&mut self, section: &str, key: &str) -> String {
        self.expanded(section, key, 0).unwrap_or_default()
    }

    /// A key's value, with each `${section.key}` replaced.
    fn expanded(&mut self, section: &str, key: &str, depth: usize) -> Option<String> {
        let written = self.written(section, key).filter(|_| depth < MOST_DEPTH)?;
        let (mut value, mut rest) = (String::new(), written.as_str());
        while let Some((before, (name, after))) = rest.split_once("${").and_then(|(a, b)| Some((a, b.split_once('}')?)))
        {
            let part = match name.split_once('.') {
                Some(("this", "__env__")) => Some(self.environment.clone()),
                Some(("this", key)) => self.expanded(section, key, depth + 1),
                Some((section, key)) => self.expanded(section, key, depth + 1),
                None if name == "PROJECT_DIR" => Some(self.folder.display().to_string()),
                None => (name == "PIOENV").then(|| self.environment.clone()),
            };
            value.extend([before, &part.unwrap_or(UNKNOWN.to_string())]);
            rest = after;
        }
        value.push_str(rest);
        self.reader.spend(value.len()).then_some(value)
    }

    /// A key's text in a section, or in the last one that it extends, or in `[env]`.
    fn written(&mut self, section: &str, key: &str) -> Option<String> {
        let mut pending = Vec::from_iter(section.starts_with("env:").then_some("env"));
        pending.push(section);
        let mut seen = Vec::new();
        while let Some(name) = pending.pop().filter(|_| self.reader.spend(MOST_DEPTH + seen.len())) {
            let Some(keys) = self.sections.get(name).filter(|_| !seen.contains(&name)) else { continue };
            if let Some(value) = keys.get(key) {
                return Some(value.clone().unwrap_or_default()).filter(|value| self.reader.spend(value.len()));
            }
            seen.push(name);
            pending.extend(keys.get("extends").into_iter().flatten().flat_map(|parents| items(parents)));
        }
        None
    }
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split([',', '\n']).map(str::trim).filter(|item| !item.is_empty())
}

fn compiler(platform: &str, board: &str) -> Option<&'static str> {
    let is_any = |text: &str, names: &[&str]| names.iter().any(|name| text.contains(name));
    let arm = ["ststm32", "nordicnrf5", "atmelsam", "teensy", "raspberrypi", "nxp", "siliconlabs", "renesas-ra"];
    Some(match platform {
        _ if platform.contains("espressif32") && is_any(board, &["c2", "c3", "c6", "h2"]) => "riscv32-esp-elf-gcc",
        _ if platform.contains("espressif32") => "xtensa-esp-elf-gcc",
        _ if platform.contains("espressif8266") => "xtensa-lx106-elf-gcc",
        _ if is_any(platform, &["atmelavr", "atmelmegaavr"]) => "avr-gcc",
        _ if is_any(platform, &arm) => "arm-none-eabi-gcc",
        _ => return None,
    })
}
