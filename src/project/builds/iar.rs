//! Reads a project of IAR Embedded Workbench: `.ewp`.

use super::build::{Build, Coverage, Settings};
use super::reader::Reader;
use super::xml;
use crate::project::paths::Origin;
use roxmltree::Node;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The build of the chosen configuration, or of the first.
pub fn read(file: &Path, reader: &mut Reader) -> Option<Build> {
    let text = reader.text(file)?;
    let document = xml::parse(file, &text, reader)?;
    let configurations: Vec<_> = xml::children(document.root_element(), "configuration").collect();
    let names: Vec<_> = configurations.iter().map(|&node| xml::child_text(node, "name").to_owned()).collect();
    let (chosen, others) = reader.choose(&names, 0);
    let configuration = *configurations.get(chosen)?;
    let toolchain = xml::children(configuration, "toolchain").next().map_or("", |node| xml::child_text(node, "name"));
    let device = states(configuration, "OGChipSelectEditMenu").next().and_then(|state| state.split_whitespace().next());
    let mut project = Project {
        file,
        folder: file.parent()?,
        name: &names[chosen],
        compiler: format!("icc{}", toolchain.to_lowercase().replace("msp", "").replace('-', "")),
        listed: BTreeMap::new(),
        reader,
    };
    let common = project.settings(configuration).unwrap_or_default();
    project.add_sources(document.root_element(), &common);
    Some(Build {
        file: file.to_owned(),
        coverage: if project.listed.is_empty() { Coverage::Folder } else { Coverage::Exact },
        configuration: Some(names[chosen].clone()),
        others,
        device: device.filter(|name| !name.eq_ignore_ascii_case("default")).map(str::to_owned),
        common: Some(common),
        listed: project.listed,
    })
}

struct Project<'a> {
    file: &'a Path,
    folder: &'a Path,
    /// The configuration's name.
    name: &'a str,
    compiler: String,
    listed: BTreeMap<PathBuf, Rc<Settings>>,
    reader: &'a mut Reader,
}

impl Project<'_> {
    /// A group or a file may be excluded from a configuration, or replace its settings.
    fn add_sources(&mut self, parent: Node, inherited: &Rc<Settings>) {
        for node in parent.children().filter(|node| node.has_tag_name("group") || node.has_tag_name("file")) {
            let mut excluded = xml::children(node, "excluded").flat_map(|list| xml::children(list, "configuration"));
            if excluded.any(|name| xml::text(name) == self.name) {
                continue;
            }
            let own = xml::children(node, "configuration").find(|&own| xml::child_text(own, "name") == self.name);
            let settings = own.and_then(|own| self.settings(own)).unwrap_or_else(|| inherited.clone());
            if node.has_tag_name("group") {
                self.add_sources(node, &settings);
            } else if let Some(source) = self.reader.source(self.folder, &self.expand(xml::child_text(node, "name"))) {
                self.listed.insert(source, settings);
            }
        }
    }

    fn settings(&mut self, configuration: Node) -> Option<Rc<Settings>> {
        let page =
            xml::children(configuration, "settings").find(|&it| xml::child_text(it, "name").starts_with("ICC"))?;
        let mut words = Vec::new();
        for (option, flag) in OPTIONS {
            words.extend(states(page, option).map(|state| format!("{flag}{}", self.expand(state))));
        }
        if EXTRA_SWITCHES.iter().any(|switch| states(page, switch).any(|state| state == "1")) {
            for line in EXTRA_OPTIONS.iter().flat_map(|option| states(page, option)) {
                words.extend(Origin::windows(self.folder).split(&self.expand(line)).unwrap_or_default());
            }
        }
        words.extend(states(page, "IccLang").any(|state| state == "1").then(|| "--c++".to_owned()));
        Some(Settings::of(self.reader.command(self.file, Some(&self.compiler), &words, self.folder)))
    }

    /// A path with any other variable, such as `$TOOLKIT_DIR$`, is not found.
    fn expand(&self, text: &str) -> String {
        text.replace("$PROJ_DIR$", ".").replace("$CONFIG_NAME$", self.name)
    }
}

/// The options' names differ between processors and versions.
const OPTIONS: [(&str, &str); 6] = [
    ("CCDefines", "-D"),
    ("CCIncludePath2", "-I"),
    ("CCIncludePaths", "-I"),
    ("newCCIncludePaths", "-I"),
    ("PreInclude", "--preinclude="),
    ("CCPreInclude", "--preinclude="),
];
const EXTRA_SWITCHES: [&str; 3] = ["IExtraOptionsCheck", "IccUseExtraOptions", "Compiler Extra Options Check"];
const EXTRA_OPTIONS: [&str; 3] = ["IExtraOptions", "IccExtraOptions", "Compiler Extra Options Edit"];

/// The values of an option.
fn states<'a>(node: Node<'a, '_>, name: &str) -> impl Iterator<Item = &'a str> {
    let options = xml::all(node, "option").filter(move |&option| xml::child_text(option, "name") == name);
    options.flat_map(|option| xml::children(option, "state")).map(xml::text).filter(|state| !state.is_empty())
}
