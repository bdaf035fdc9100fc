//! Draws a failing path as SVG: one box a step, top to bottom, indented by the depth of calls.

use super::Escaped;
use crate::check::{Counterexample, Step};
use crate::report::words::{self, Abridged, Narrator};
use std::io::{self, Write};

const BOX_WIDTH: usize = 340;
const BOX_HEIGHT: usize = 42;
const ROW_HEIGHT: usize = 62;
const INDENT: usize = 20;
const MOST_INDENTS: usize = 5;

/// The characters that fit in a box.
const MOST_CHARACTERS: usize = 44;

pub(super) fn write(way: &Counterexample, narrator: &Narrator, out: &mut dyn Write) -> io::Result<()> {
    let steps = Abridged::steps(way);
    let node = |step| Node::new(step, narrator);
    let gap = (steps.omitted > 0).then(|| Node::gap(steps.omitted));
    let nodes: Vec<Node> = steps.head.iter().map(node).chain(gap).chain(steps.tail.iter().map(node)).collect();
    let Some(widest) = nodes.iter().map(|node| node.x).max() else { return Ok(()) };

    let (width, height) = (widest + BOX_WIDTH + 2, (nodes.len() - 1) * ROW_HEIGHT + BOX_HEIGHT + 2);
    writeln!(
        out,
        "<svg role=\"img\" aria-label=\"The failing path\" width=\"{width}\" viewBox=\"-1 -1 {width} {height}\">"
    )?;
    for (row, node) in nodes.iter().enumerate() {
        node.write(row * ROW_HEIGHT, out)?;
    }
    for (row, pair) in nodes.windows(2).enumerate() {
        let (x, top) = (pair[0].x.max(pair[1].x) + INDENT, row * ROW_HEIGHT + BOX_HEIGHT);
        let length = ROW_HEIGHT - BOX_HEIGHT - 1;
        writeln!(out, "<path d=\"M{x} {top}v{length}m-4 -6l4 6l4 -6\"/>")?;
    }
    writeln!(out, "</svg>")
}

struct Node {
    x: usize,
    class: &'static str,
    text: String,
    caption: String,
}

impl Node {
    fn new(step: &Step, narrator: &Narrator) -> Self {
        let class = words::step_kind(step.kind);
        Self {
            x: (step.depth as usize).min(MOST_INDENTS) * INDENT,
            class,
            text: words::code(&step.text),
            caption: format!("{class} · {} · {}", narrator.place(&step.location), step.function),
        }
    }

    fn gap(omitted: usize) -> Self {
        Self { x: 0, class: "gap", text: format!("{omitted} more steps"), caption: "listed by --format json".into() }
    }

    fn write(&self, y: usize, out: &mut dyn Write) -> io::Result<()> {
        let fitted = |text| words::clip(text, MOST_CHARACTERS);
        write!(out, "<g class=\"{}\" transform=\"translate({} {y})\">", self.class, self.x)?;
        write!(out, "<title>{}\n{}</title>", Escaped(&self.text), Escaped(&self.caption))?;
        write!(out, "<rect width=\"{BOX_WIDTH}\" height=\"{BOX_HEIGHT}\" rx=\"6\"/>")?;
        write!(out, "<text x=\"10\" y=\"18\">{}</text>", Escaped(&fitted(&self.text)))?;
        writeln!(out, "<text x=\"10\" y=\"34\" class=\"caption\">{}</text></g>", Escaped(&fitted(&self.caption)))
    }
}
