//! The model file as a tree that knows where each value came from, with `--set` applied.

use super::diagnostics::{Diagnostics, Span};
use std::{path::Path, str::FromStr};
use toml_edit::{DocumentMut, InlineTable, Item, Key, Value};

/// The parser's tokens, two trees that keep the layout, and ours.
const BYTES_PER_VALUE: f64 = 900.0;

#[derive(Clone)]
pub struct Node {
    pub span: Span,
    pub content: Content,
}

#[derive(Clone)]
pub enum Content {
    Integer(i64),
    Float(f64),
    Text(String),
    Flag(bool),
    Date,
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone)]
pub struct Entry {
    pub key: String,
    pub key_span: Span,
    pub node: Node,
}

pub struct Document {
    pub root: Node,
    /// The file's text, comments and all, with the changes made to it.
    edited: DocumentMut,
}

/// One `--set`.
struct Override {
    path: Vec<String>,
    span: Span,
}

impl Document {
    /// Parses a model and applies each `KEY=VALUE` in turn.
    pub fn parse(
        path: &Path,
        text: &str,
        settings: &[String],
        diagnostics: &mut Diagnostics,
    ) -> Option<Self> {
        // A lone carriage return ends the lines of old Macintosh files, and TOML forbids it.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let file = diagnostics.add_source(path.display().to_string(), &text);
        let values = text.bytes().filter(|byte| b",=[".contains(byte)).count();
        let what = || format!("{}, with about {values} values,", path.display());
        if let Err(cause) = brunt_mesh::limits::check_memory(values as f64 * BYTES_PER_VALUE, what) {
            diagnostics.error(None, cause).help("put long curves into CSV files, and meshes into mesh files");
            return None;
        }
        let original = match toml_edit::Document::parse(text.as_str()) {
            Ok(original) => original,
            Err(error) => {
                report_syntax(&error, &text, file, diagnostics);
                return None;
            }
        };
        let mut edited = original.clone().into_mut();
        let overrides: Vec<_> =
            settings.iter().filter_map(|setting| apply(&mut edited, setting, diagnostics)).collect();
        let mut walk = Walk { overrides: &overrides, file, path: Vec::new() };
        let root =
            walk.node(Part::Item(edited.as_item()), Some(Part::Item(original.as_item())), file.at(0..0));
        Some(Self { root, edited })
    }

    /// Replaces the text at a path that exists.
    pub fn replace_text(&mut self, path: &[String], text: &str) {
        set(self.edited.as_item_mut(), path, text.into()).expect("the path was read from this document");
    }

    /// The model as it is run.
    pub fn text(&self) -> String {
        self.edited.to_string()
    }
}

fn report_syntax(error: &toml_edit::TomlError, text: &str, file: Span, diagnostics: &mut Diagnostics) {
    let bytes = error.span().unwrap_or(0..0);
    let line = text.get(..bytes.start).and_then(|before| before.rfind('\n')).map_or(0, |end| end + 1);
    let line = text[line..].lines().next().unwrap_or_default();
    let found =
        diagnostics.error(file.at(bytes), format!("this is not valid TOML: {}", error.message().trim()));
    let value =
        line.split_once('=').map_or("", |(_, value)| value.split('#').next().unwrap_or_default().trim());
    if line.contains(['“', '”', '‘', '’']) {
        found.help("use straight quotes (\"), not typographic ones");
    } else if value.starts_with('"') && value.contains('\\') {
        found.help("write a path with forward slashes, or in single quotes");
    } else if value.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first)) {
        match brunt_mesh::text::number(value.replace(',', ".").as_bytes()) {
            Some(number) => found.help(format!("write the number as {number:?}")),
            None => found.help(format!("a quantity with a unit goes in quotes: \"{value}\"")),
        }
    }
}

fn apply(document: &mut DocumentMut, setting: &str, diagnostics: &mut Diagnostics) -> Option<Override> {
    let span = diagnostics.add_source("--set", setting);
    let Some((Ok(keys), value)) = setting.split_once('=').map(|(key, value)| (Key::parse(key), value.trim()))
    else {
        diagnostics.error(span, "`--set` needs KEY=VALUE").help("for example: --set time.end=\"40 us\"");
        return None;
    };
    let path: Vec<_> = keys.iter().map(|key| key.get().to_owned()).collect();
    match set(document.as_item_mut(), &path, Value::from_str(value).unwrap_or_else(|_| value.into())) {
        Ok(()) => Some(Override { path, span }),
        Err(cause) => diagnostics.refuse(span, cause),
    }
}

/// Sets the value at a path, making tables on the way. A number in the path counts a list from zero.
fn set(mut item: &mut Item, path: &[String], mut value: Value) -> Result<(), String> {
    for (depth, key) in path.iter().enumerate() {
        let parent = path[..depth].join(".");
        item = if let Some(length) =
            item.as_array().map(|list| list.len()).or(item.as_array_of_tables().map(|list| list.len()))
        {
            let entry = key.parse::<usize>().ok().and_then(|index| item.get_mut(index));
            entry.ok_or(format!(
                "`{parent}` is a list of {length}; name an entry by its number, counted from 0"
            ))?
        } else {
            let table = item
                .as_table_like_mut()
                .ok_or(format!("`{parent}` is not a table, so it has no key `{key}`"))?;
            if !table.contains_key(key) {
                table.insert(key, Item::Value(InlineTable::new().into()));
            }
            table.get_mut(key).expect("the key was just inserted")
        };
    }
    value.decor_mut().clear();
    *item = match (&*item, value) {
        (Item::Table(_), Value::InlineTable(table)) => Item::Table(table.into_table()),
        (Item::Table(_), _) => return Err(format!("`{}` is a table; set one of its keys", path.join("."))),
        (_, value) => Item::Value(value),
    };
    Ok(())
}

/// toml_edit has three types for a piece of a document.
#[derive(Clone, Copy)]
enum Part<'a> {
    Item(&'a Item),
    Table(&'a toml_edit::Table),
    Value(&'a Value),
}

impl<'a> Part<'a> {
    fn value(self) -> Option<&'a Value> {
        match self {
            Self::Item(item) => item.as_value(),
            Self::Table(_) => None,
            Self::Value(value) => Some(value),
        }
    }

    fn table(self) -> Option<&'a dyn toml_edit::TableLike> {
        match self {
            Self::Item(item) => item.as_table_like(),
            Self::Table(table) => Some(table),
            Self::Value(value) => Some(value.as_inline_table()?),
        }
    }

    fn list(self) -> Vec<Self> {
        match (self, self.value().and_then(Value::as_array)) {
            (Self::Item(Item::ArrayOfTables(tables)), _) => tables.iter().map(Self::Table).collect(),
            (_, values) => values.into_iter().flatten().map(Self::Value).collect(),
        }
    }

    fn bytes(self) -> Option<std::ops::Range<usize>> {
        match self {
            Self::Item(Item::ArrayOfTables(tables)) => tables.get(0)?.span(),
            Self::Item(item) => item.span(),
            Self::Table(table) => table.span(),
            Self::Value(value) => value.span(),
        }
    }
}

/// Goes through the edited document and the original side by side: only the original knows its places.
struct Walk<'a> {
    overrides: &'a [Override],
    file: Span,
    path: Vec<String>,
}

impl Walk<'_> {
    /// The `--set` that replaced the present path or an entry of its list, or else that made it.
    fn override_span(&self, in_file: bool) -> Option<Span> {
        let touches = |set: &&Override| {
            let is_entry = set
                .path
                .split_last()
                .is_some_and(|(last, list)| list == self.path && last.parse::<usize>().is_ok());
            self.path.starts_with(&set.path) || is_entry || (!in_file && set.path.starts_with(&self.path))
        };
        self.overrides.iter().rev().find(touches).map(|set| set.span)
    }

    fn node(&mut self, edited: Part, original: Option<Part>, fallback: Span) -> Node {
        let in_file = original.and_then(Part::bytes).map(|bytes| self.file.at(bytes));
        let span = self.override_span(original.is_some()).or(in_file).unwrap_or(fallback);
        let content = match (edited.table(), edited.value()) {
            (Some(table), _) => {
                let original = original.and_then(Part::table);
                Content::Table(
                    table.iter().map(|(key, item)| self.entry(key, item, original, span)).collect(),
                )
            }
            (_, Some(Value::Integer(number))) => Content::Integer(*number.value()),
            (_, Some(Value::Float(number))) => Content::Float(*number.value()),
            (_, Some(Value::String(text))) => Content::Text(text.value().clone()),
            (_, Some(Value::Boolean(flag))) => Content::Flag(*flag.value()),
            (_, Some(Value::Datetime(_))) => Content::Date,
            _ => {
                let originals = original.map(Part::list).unwrap_or_default();
                let entry = |(index, part): (usize, Part)| {
                    self.path.push(index.to_string());
                    let node = self.node(part, originals.get(index).copied(), span);
                    self.path.pop();
                    node
                };
                Content::List(edited.list().into_iter().enumerate().map(entry).collect())
            }
        };
        Node { span, content }
    }

    fn entry(
        &mut self,
        key: &str,
        item: &Item,
        original: Option<&dyn toml_edit::TableLike>,
        parent: Span,
    ) -> Entry {
        self.path.push(key.into());
        let original = original.and_then(|table| table.get_key_value(key));
        let in_file = original.and_then(|(key, _)| key.span()).map(|bytes| self.file.at(bytes));
        let key_span = self.override_span(original.is_some()).or(in_file).unwrap_or(parent);
        let node = self.node(Part::Item(item), original.map(|(_, item)| Part::Item(item)), key_span);
        self.path.pop();
        Entry { key: key.into(), key_span, node }
    }
}
