//! Parses the XML of IDE projects within limits, and finds elements in it. No DTD or entity is ever read.

use super::reader::{MOST_DEPTH, Reader};
use roxmltree::{Document, Error, Node, ParsingOptions};
use std::path::Path;

const MOST_NODES: u32 = 2_000_000;

/// The document, unless it is damaged.
pub fn parse<'a>(file: &Path, text: &'a str, reader: &mut Reader) -> Option<Document<'a>> {
    if let Some(at) = too_deep(text) {
        let line = 1 + text[..at].matches('\n').count();
        reader.damaged(file, line, format_args!("elements nest more than {MOST_DEPTH} deep"));
        return None;
    }
    let options = ParsingOptions { allow_dtd: false, nodes_limit: MOST_NODES, ..ParsingOptions::default() };
    let report = |error: Error| {
        let line = match error {
            Error::UnexpectedEndOfStream | Error::UnclosedRootNode => text.lines().count(),
            Error::DtdDetected => 1 + text.lines().take_while(|line| !line.contains("<!DOCTYPE")).count(),
            _ => error.pos().row as usize,
        };
        let problem = error.to_string().replace(&format!(" at {}", error.pos()), "");
        reader.damaged(file, line.max(1), format_args!("this is not valid XML ({problem})"));
    };
    Document::parse_with_options(text, options).map_err(report).ok()
}

/// The children with a name.
pub fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

/// The elements with a name, at any depth.
pub fn all<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.descendants().filter(move |below| below.has_tag_name(name))
}

/// The text of the first child with a name, or nothing.
pub fn child_text<'a>(node: Node<'a, '_>, name: &'static str) -> &'a str {
    children(node, name).next().map_or("", text)
}

/// The text of the first element with a name at any depth, or nothing.
pub fn first_text<'a>(node: Node<'a, '_>, name: &'static str) -> &'a str {
    all(node, name).next().map_or("", text)
}

/// An element's text without the space around it.
pub fn text<'a>(node: Node<'a, '_>) -> &'a str {
    node.text().unwrap_or_default().trim()
}

/// Where the elements nest too deep. The parser recurses, so this has to be known before it runs.
fn too_deep(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (0, 0_usize);
    while depth <= MOST_DEPTH {
        at += text[at..].find('<')?;
        let tag = &text[at..];
        let brackets = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("</", ">")];
        if let Some((open, close)) = brackets.into_iter().find(|(open, _)| tag.starts_with(open)) {
            depth = depth.saturating_sub(usize::from(open == "</"));
            at += open.len() + tag[open.len()..].find(close)?;
            continue;
        }
        let mut quote = None;
        let end = tag.find(|c| {
            match quote {
                None if c == '"' || c == '\'' => quote = Some(c),
                Some(open) if c == open => quote = None,
                _ => {}
            }
            quote.is_none() && c == '>'
        })?;
        depth += usize::from(!tag[..end].ends_with('/'));
        at += end;
    }
    Some(at)
}
