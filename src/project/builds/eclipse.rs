//! Reads a project of Eclipse CDT and of the IDEs built on it: `.cproject`, with the links in `.project`.

use super::build::{Build, Coverage, Settings};
use super::reader::{Reader, UNKNOWN};
use super::xml;
use crate::project::command::Command;
use crate::project::paths::{self, Origin};
use crate::project::vendor;
use percent_encoding::percent_decode_str;
use roxmltree::Node;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The build of the chosen configuration, or of the first.
pub fn read(file: &Path, reader: &mut Reader) -> Option<Build> {
    let text = reader.text(file)?;
    let document = xml::parse(file, &text, reader)?;
    let has_tools = |node: &Node| xml::all(*node, "toolChain").next().is_some();
    let configurations: Vec<_> = xml::all(document.root(), "configuration").filter(has_tools).collect();
    let names: Vec<_> = configurations.iter().map(|&node| attribute(node, "name").to_owned()).collect();
    let (chosen, others) = reader.choose(&names, 0);
    let configuration = *configurations.get(chosen)?;
    let toolchain = xml::all(configuration, "toolChain").next()?;
    let workspace = Workspace::read(file.parent()?, &names[chosen], reader);
    let compiler = compiler(toolchain);
    let (c, cpp) = (tool(toolchain, false), tool(toolchain, true));
    let mut command = |tool: Option<Node>| -> Command {
        let mut words = machine_flags(toolchain, compiler);
        words
            .extend(tool.into_iter().flat_map(|tool| xml::children(tool, "option")).flat_map(|it| workspace.flags(it)));
        reader.command(file, compiler, &words, workspace.folder)
    };
    let settings = Rc::new(Settings { c: command(c.or(cpp)), cpp: command(cpp.or(c)) });
    // With a Makefile of the user's own, the project does not decide what is compiled.
    let is_managed = xml::all(toolchain, "builder").all(|builder| attribute(builder, "managedBuildOn") != "false");
    let sources = if is_managed { workspace.sources(configuration, reader) } else { Vec::new() };
    let device = xml::children(toolchain, "option").find(|&option| kind(option).ends_with("target_mcu"));
    Some(Build {
        file: file.to_owned(),
        coverage: if sources.is_empty() { Coverage::Fragment } else { Coverage::Exact },
        configuration: Some(names[chosen].clone()),
        others,
        device: device.map(|option| attribute(option, "value").to_owned()),
        listed: sources.into_iter().map(|source| (source, settings.clone())).collect(),
        common: Some(settings),
    })
}

/// The project as the IDE shows it: its folder, and the files and folders that are linked into it.
struct Workspace<'a> {
    folder: &'a Path,
    name: String,
    configuration: &'a str,
    /// Each link's path in the project, and its target.
    links: Vec<(String, PathBuf)>,
}

impl<'a> Workspace<'a> {
    fn read(folder: &'a Path, configuration: &'a str, reader: &mut Reader) -> Self {
        let mut workspace = Self { folder, name: String::new(), configuration, links: Vec::new() };
        let file = folder.join(".project");
        let text = file.is_file().then(|| reader.text(&file)).flatten();
        let Some(document) = text.as_ref().and_then(|text| xml::parse(&file, text, reader)) else { return workspace };
        workspace.name = xml::child_text(document.root_element(), "name").to_owned();
        for link in xml::all(document.root(), "link") {
            let location = [xml::child_text(link, "locationURI"), xml::child_text(link, "location")].concat();
            let location = percent_decode_str(&location).decode_utf8_lossy().replace(['$', '{', '}'], "");
            let Some((variable, rest)) = location.split_once('/') else { continue };
            let levels = variable.strip_prefix("PARENT-").and_then(|it| it.strip_suffix("-PROJECT_LOC")?.parse().ok());
            let base = levels.or((variable == "PROJECT_LOC").then_some(0)).and_then(|up| folder.ancestors().nth(up));
            let target = base.and_then(|base| paths::find(base, rest));
            workspace.links.extend(target.map(|target| (xml::child_text(link, "name").to_owned(), target)));
        }
        workspace
    }

    /// The flags that an option of the compiler stands for.
    fn flags(&self, option: Node) -> Vec<String> {
        let values = xml::children(option, "listOptionValue").filter(|&it| attribute(it, "builtIn") != "true");
        let values = values.map(|value| attribute(value, "value"));
        let is_preinclude = kind(option).contains("preinclude");
        match attribute(option, "valueType") {
            "definedSymbols" => values.map(|value| format!("-D{}", unquoted_macro(&self.expand(value)))).collect(),
            "undefDefinedSymbols" => values.map(|value| format!("-U{value}")).collect(),
            "includePath" => values.map(|value| format!("-I{}", self.path(value))).collect(),
            // Only vendors' compilers call it a preinclude, and they all spell the flag alike.
            _ if is_preinclude => values.map(|value| format!("--preinclude={}", self.path(value))).collect(),
            "includeFiles" => values.map(|value| format!("-include{}", self.path(value))).collect(),
            _ if ["other", "otherflags", "flags"].iter().any(|last| kind(option).rsplit('.').next() == Some(last)) => {
                let lines = values.chain([attribute(option, "value")]);
                lines.filter_map(|line| Origin::windows(self.folder).split(&self.expand(line))).flatten().collect()
            }
            _ => Vec::new(),
        }
    }

    /// The compiler runs in a folder that is named after the configuration, and need not exist yet.
    fn path(&self, written: &str) -> String {
        let path = self.expand(written.trim_matches('"')).replace('\\', "/");
        path.strip_prefix("../").map_or(path.clone(), |rest| format!("./{rest}"))
    }

    fn expand(&self, text: &str) -> String {
        let folder = self.folder.to_string_lossy();
        let mut text = text.replace("${ProjName}", &self.name).replace("${ConfigName}", self.configuration);
        for variable in ["${ProjDirPath}", "${PROJECT_LOC}", "${PROJECT_ROOT}", "${project_loc}"] {
            text = text.replace(variable, &folder);
        }
        if let Some((before, rest)) = text.split_once("${workspace_loc:")
            && let Some((resource, after)) = rest.split_once('}')
        {
            let resource = resource.strip_prefix('/').unwrap_or(resource);
            let (project, inner) = resource.split_once('/').unwrap_or((resource, ""));
            let sibling = self.folder.with_file_name(project);
            let path =
                if project != self.name && sibling.is_dir() { sibling.join(inner) } else { self.resource(inner) };
            text = format!("{before}{}{after}", path.display());
        }
        text.replace("${", &UNKNOWN.to_string())
    }

    /// Where a path in the project leads.
    fn resource(&self, path: &str) -> PathBuf {
        let linked = self.links.iter().find_map(|(name, to)| Some(to.join(Path::new(path).strip_prefix(name).ok()?)));
        linked.unwrap_or_else(|| self.folder.join(path))
    }

    /// Every source file in the source folders is compiled, unless it is excluded.
    fn sources(&self, configuration: Node, reader: &mut Reader) -> Vec<PathBuf> {
        let entries = xml::all(configuration, "entry").filter(|&entry| attribute(entry, "kind") == "sourcePath");
        let mut entries: Vec<_> = entries.map(|it| (attribute(it, "name"), attribute(it, "excluding"))).collect();
        entries.extend(entries.is_empty().then_some(("", "")));
        let is_compiled = |path: &Path| {
            entries.iter().any(|(folder, excluded)| {
                let mut excluded = excluded.split('|').filter(|name| !name.is_empty());
                path.strip_prefix(folder).is_ok_and(|below| !excluded.any(|name| below.starts_with(name)))
            })
        };
        let mut sources = Vec::new();
        let links = self.links.iter().map(|(name, target)| (name.as_str(), target.as_path()));
        for (name, top) in [("", self.folder)].into_iter().chain(links) {
            for file in reader.descendants(top) {
                if file.strip_prefix(top).is_ok_and(|below| is_compiled(&Path::new(name).join(below))) {
                    sources.extend(reader.source(top, &file.to_string_lossy()));
                }
            }
        }
        sources
    }
}

/// The tool that compiles C++, or the one for C.
fn tool<'a, 'i>(toolchain: Node<'a, 'i>, cpp: bool) -> Option<Node<'a, 'i>> {
    let compilers = xml::children(toolchain, "tool").filter(|&tool| kind(tool).contains("compiler"));
    let compilers = compilers.filter(|&tool| !kind(tool).contains("assembler") && !kind(tool).contains("linker"));
    compilers.filter(|&tool| kind(tool).contains("cpp") == cpp).find(|&tool| {
        let mut options = xml::children(tool, "option");
        options.any(|option| option.has_children())
    })
}

/// The compiler, from the plug-in that the toolchain belongs to.
fn compiler(toolchain: Node<'_, '_>) -> Option<&'static str> {
    const GCC_FOR_ARM: &str = "arm-none-eabi-gcc";
    let plug_ins = [
        ("com.arm.toolchain.v6", "armclang"),
        ("com.arm.toolchain", "armcc"),
        ("tms470_ticlang", "tiarmclang"),
        ("tms470_gnu", GCC_FOR_ARM),
        ("msp432_gnu", GCC_FOR_ARM),
        ("msp430_gnu", "msp430-elf-gcc"),
        ("ccstudio.builddefinitions.tms470", "armcl"),
        ("ccstudio.builddefinitions.msp432", "armcl"),
        ("ccstudio.builddefinitions.msp430", "cl430"),
        ("ccstudio.builddefinitions.c2000", "cl2000"),
        ("ccstudio", "cl6x"),
        ("riscv", "riscv-none-elf-gcc"),
        ("com.st.stm32cube", GCC_FOR_ARM),
        ("fr.ac6", GCC_FOR_ARM),
        ("com.atollic", GCC_FOR_ARM),
        ("com.crt.advproject", GCC_FOR_ARM),
        ("gnuarmeclipse", GCC_FOR_ARM),
        ("gnu", "gcc"),
    ];
    let kind = kind(toolchain);
    plug_ins.into_iter().find(|(plug_in, _)| kind.contains(plug_in)).map(|(_, compiler)| compiler)
}

/// The processor, from an option whose value ends in its name or names an STM32.
fn machine_flags(toolchain: Node, compiler: Option<&str>) -> Vec<String> {
    let values = || xml::all(toolchain, "option").map(|option| attribute(option, "value").to_lowercase());
    let named = values().find_map(|value| value.find("cortex-").map(|at| value[at..].to_owned()));
    let of_stm32 = || values().find_map(|value| stm32_core(value.strip_prefix("stm32")?)).map(str::to_owned);
    let Some(core) = named.or_else(of_stm32) else { return Vec::new() };
    let has_fpu = values().any(|value| value.ends_with(".hard") || value.ends_with(".softfp"));
    match compiler {
        Some("armcc") => [format!("--cpu={core}")].into_iter().chain(has_fpu.then(|| "--fpu=vfp".to_owned())).collect(),
        _ => vendor::processor_flag(&core).into_iter().chain(has_fpu.then(|| vendor::USE_FPU.to_owned())).collect(),
    }
}

/// The core of the STM32 whose name goes on with `series`.
fn stm32_core(series: &str) -> Option<&'static str> {
    Some(match series.get(..2)? {
        "f0" => "cortex-m0",
        "c0" | "g0" | "l0" | "u0" => "cortex-m0plus",
        "f1" | "f2" | "l1" => "cortex-m3",
        "f3" | "f4" | "g4" | "l4" | "wb" | "wl" => "cortex-m4",
        "f7" | "h7" => "cortex-m7",
        "h5" | "l5" | "u5" => "cortex-m33",
        _ => return None,
    })
}

/// A macro's value goes through a shell, as in `__weak="__attribute__((weak))"`.
fn unquoted_macro(definition: &str) -> String {
    match shlex::split(definition).as_deref() {
        Some([word]) => word.clone(),
        _ => definition.to_owned(),
    }
}

/// What an element is, in lower case.
fn kind(node: Node) -> String {
    node.attribute("superClass").unwrap_or(attribute(node, "id")).to_lowercase()
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> &'a str {
    node.attribute(name).unwrap_or_default()
}
