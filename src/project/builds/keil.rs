//! Reads a Keil µVision project: `.uvprojx`, or the older `.uvproj`.

use super::build::{Build, Coverage, Settings};
use super::reader::Reader;
use super::xml;
use crate::project::paths::Origin;
use crate::project::vendor;
use roxmltree::Node;
use std::path::Path;
use std::rc::Rc;

/// The build of the chosen target, or of the first.
pub fn read(file: &Path, reader: &mut Reader) -> Option<Build> {
    let text = reader.text(file)?;
    let document = xml::parse(file, &text, reader)?;
    let targets = xml::children(document.root_element(), "Targets").flat_map(|list| xml::children(list, "Target"));
    let targets: Vec<_> = targets.collect();
    let names: Vec<_> = targets.iter().map(|&target| xml::child_text(target, "TargetName").to_owned()).collect();
    let (chosen, others) = reader.choose(&names, 0);
    let target = *targets.get(chosen)?;
    let options = xml::children(target, "TargetOption").next()?;
    let (folder, compiler) = (file.parent()?, compiler(target, options));
    let settings = |words: &[String], reader: &mut Reader| Settings::of(reader.command(file, compiler, words, folder));
    // A group's or a file's own options are added to those around it.
    let refine = |(words, _): &(Vec<String>, Rc<Settings>), own: Option<Node>, reader: &mut Reader| {
        let own = own.map(|own| controls(own, folder)).filter(|own| !own.is_empty() && reader.spend(0))?;
        let words = [&words[..], &own].concat();
        Some((words.clone(), settings(&words, reader)))
    };
    let words = [machine_flags(options, compiler), controls(options, folder)].concat();
    let of_target = (words.clone(), settings(&words, reader));
    let mut build = Build {
        file: file.to_owned(),
        configuration: Some(names[chosen].clone()).filter(|name| !name.is_empty()),
        others,
        device: Some(xml::first_text(options, "Device").to_owned()).filter(|name| !name.is_empty()),
        common: Some(of_target.1.clone()),
        ..Build::default()
    };
    let is_built = |own: Option<Node>| own.is_none_or(|own| xml::first_text(own, "IncludeInBuild") != "0");
    for group in xml::all(target, "Group") {
        let group_options = xml::children(group, "GroupOption").next();
        let of_group = refine(&of_target, group_options, reader);
        let of_group = of_group.as_ref().unwrap_or(&of_target);
        for entry in xml::all(group, "File").filter(|_| is_built(group_options)) {
            let own = xml::children(entry, "FileOption").next();
            let Some(source) = reader.source(folder, xml::child_text(entry, "FilePath")) else { continue };
            if is_built(own) {
                build.listed.insert(source, refine(of_group, own, reader).as_ref().unwrap_or(of_group).1.clone());
            }
        }
    }
    build.coverage = if build.listed.is_empty() { Coverage::Folder } else { Coverage::Exact };
    Some(build)
}

/// The compilers for the 8051 and the C166 are not known.
fn compiler(target: Node, options: Node) -> Option<&'static str> {
    if xml::children(options, "TargetArmAds").next().is_some() {
        return Some(if xml::child_text(target, "uAC6") == "1" { "armclang" } else { "armcc" });
    }
    xml::children(options, "TargetArm").next().map(|_| "arm-none-eabi-gcc")
}

fn machine_flags(options: Node, compiler: Option<&str>) -> Vec<String> {
    let description = xml::first_text(options, "Cpu");
    let in_description = description.split_once("CPUTYPE(").and_then(|(_, rest)| rest.split(')').next());
    let core = in_description.unwrap_or(xml::first_text(options, "AdsCpuType")).trim_matches('"');
    let has_fpu = description.contains("FPU") && xml::first_text(options, "RvdsVP") != "1";
    let mut words = Vec::new();
    if compiler == Some("armcc") {
        words.extend((!core.is_empty()).then(|| format!("--cpu={core}")));
        words.extend(has_fpu.then(|| "--fpu=vfp".to_owned()));
        // CMSIS and FreeRTOS test this macro of the compiler.
        words.extend(has_fpu.then(|| "-D__TARGET_FPU_VFP".to_owned()));
    } else {
        words.extend(vendor::processor_flag(core));
        words.extend(has_fpu.then(|| vendor::USE_FPU.to_owned()));
    }
    words.extend((xml::first_text(options, "useUlib") == "1").then(|| "-D__MICROLIB".to_owned()));
    words
}

/// The flags of the C compiler's page in an element of options.
fn controls(options: Node, folder: &Path) -> Vec<String> {
    let is_compiler = |node: &Node| ["Cads", "Carm", "C51", "C251", "C166"].contains(&node.tag_name().name());
    let Some(page) = options.descendants().find(is_compiler) else { return Vec::new() };
    let mut words = Origin::windows(folder).split(xml::first_text(page, "MiscControls")).unwrap_or_default();
    for (element, flag) in [("Define", "-D"), ("Undefine", "-U")] {
        words.extend(macros(xml::first_text(page, element)).iter().map(|name| format!("{flag}{name}")));
    }
    let folders = xml::first_text(page, "IncludePath").split(';').map(|path| path.trim().trim_matches('"'));
    words.extend(folders.filter(|path| !path.is_empty()).map(|path| format!("-I{path}")));
    words
}

/// Commas and spaces part the macros. The rest is read as on a command line, where `\"` is a quote that stays.
fn macros(list: &str) -> Vec<String> {
    let (mut quoted, mut depth) = (false, 0_usize);
    let items = list.split(|c: char| {
        quoted ^= c == '"';
        depth = if c == ')' { depth.saturating_sub(1) } else { depth + usize::from(c == '(') };
        !quoted && depth == 0 && (c == ',' || c.is_whitespace())
    });
    let unquote = |item: &str| {
        let item = item.replace("'\"", "\\\"").replace("\"'", "\\\"");
        item.split("\\\"").map(|part| part.replace('"', "")).collect::<Vec<_>>().join("\"")
    };
    items.filter(|item| !item.is_empty()).map(unquote).collect()
}
