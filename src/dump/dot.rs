//! Writes a graph in Graphviz's language. Labels are quoted, so source text in them stays text.

use std::fmt::Display;

/// A directed graph, line by line.
pub(super) struct Dot(Vec<String>);

impl Dot {
    /// An empty graph. `layout` holds its attributes.
    pub fn new(title: &str, layout: &str) -> Dot {
        Dot(vec![
            "digraph {".to_owned(),
            format!("  graph [label={}, labelloc=t, fontname=\"sans-serif\", {layout}];", quoted(&[title], "\\n")),
            "  node [shape=box, fontname=\"monospace\", fontsize=10];".to_owned(),
            "  edge [fontname=\"monospace\", fontsize=9];".to_owned(),
        ])
    }

    pub fn node(&mut self, id: impl Display, label: &[impl AsRef<str>], style: &str) {
        self.0.push(format!("  {id} {};", attributes(label, style)));
    }

    pub fn edge(&mut self, from: impl Display, to: impl Display, label: &[impl AsRef<str>], style: &str) {
        self.0.push(format!("  {from} -> {to} {};", attributes(label, style)));
    }

    /// Draws a frame around the nodes that `fill` adds.
    pub fn cluster(&mut self, id: impl Display, title: &str, fill: impl FnOnce(&mut Dot)) {
        self.0.push(format!("  subgraph cluster_{id} {{ label={};", quoted(&[title], "\\n")));
        fill(self);
        self.0.push("  }".to_owned());
    }

    pub fn finish(mut self) -> Vec<String> {
        self.0.push("}".to_owned());
        self.0
    }
}

fn attributes(label: &[impl AsRef<str>], style: &str) -> String {
    format!("[label={}{}{style}]", quoted(label, "\\l"), if style.is_empty() { "" } else { ", " })
}

/// `ending` follows each line, and says how it is aligned.
fn quoted(lines: &[impl AsRef<str>], ending: &str) -> String {
    // Graphviz decodes HTML entities even in plain labels.
    let escaped = |line: &str| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(|line| escaped(line.as_ref()) + ending).collect::<String>())
}
