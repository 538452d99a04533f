//! What tells one model from another, so that a run is resumed only as itself: every value by its key, in the model's
//! units, and hashes for what comes from mesh files. Comments, layout and the names of files do not count.

use crate::input::{
    diagnostics::{Diagnostics, Span},
    value::{Data, Value},
};
use brunt_engine::Model;
use serde_json::{Map, Value as Json, json};

const MESH: &str = "mesh";
const SELECTIONS: &str = "selections";
/// More differences than this would hide the first.
const MOST_SHOWN: usize = 8;

pub struct Identity(Vec<(String, Json, Option<Span>)>);

impl Identity {
    pub fn new(file: &Value, model: &Model) -> Self {
        let mut identity = Self(Vec::new());
        file.entries().iter().for_each(|(key, value)| identity.add(key.clone(), value));
        let hashes = [MESH, SELECTIONS].into_iter().zip(model.fingerprints());
        identity.0.extend(hashes.map(|(key, hash)| (key.into(), hash.into(), None)));
        identity
    }

    fn add(&mut self, key: String, value: &Value) {
        let entry = match &value.data {
            Data::Invalid | Data::Path(_) => return,
            Data::Number(number) | Data::Converted(number) => json!(number),
            Data::Flag(flag) => json!(flag),
            Data::Text(text) => json!(text),
            Data::Curve(rows) => json!(rows),
            Data::List(items) => {
                return items
                    .iter()
                    .enumerate()
                    .for_each(|(index, item)| self.add(format!("{key}.{index}"), item));
            }
            Data::Table(entries) if entries.is_empty() => json!({}),
            Data::Table(entries) => {
                return entries.iter().for_each(|(name, inner)| self.add(format!("{key}.{name}"), inner));
            }
        };
        self.0.push((key, entry, Some(value.span)));
    }

    /// A JSON object.
    pub fn text(&self) -> String {
        Json::Object(self.0.iter().map(|(key, value, _)| (key.clone(), value.clone())).collect()).to_string()
    }

    /// Reports each way in which it differs from the `stored` text, other than by a later end or another balance.
    pub fn compare(&self, stored: &str, diagnostics: &mut Diagnostics) {
        let mut stored: Map<String, Json> = serde_json::from_str(stored).unwrap_or_default();
        let mut changes = Vec::from_iter(
            self.0.iter().map(|(key, now, span)| (key.clone(), stored.remove(key), Some(now), *span)),
        );
        changes.extend(stored.into_iter().map(|(key, then)| (key, Some(then), None, None)));
        changes.retain(|(key, then, now, _)| match key.as_str() {
            "balance.mode" => false,
            "time.end" | "time.max_steps" => {
                let [then, now] =
                    [then.as_ref(), *now].map(|limit| limit.and_then(Json::as_f64).unwrap_or(f64::INFINITY));
                now < then
            }
            _ => then.as_ref() != *now,
        });
        // A changed key explains a changed hash, and a changed mesh changes the selections.
        for hash in [SELECTIONS, MESH] {
            let has_other = changes.len() > 1;
            changes.retain(|change| !has_other || change.0 != hash);
        }
        for (key, then, now, span) in changes.into_iter().take(MOST_SHOWN) {
            let show = |value: Option<&Json>| value.map_or("not given".into(), Json::to_string);
            let message = match key.as_str() {
                MESH => "the mesh has changed since the checkpoint, or the file of a wall".into(),
                SELECTIONS => "the groups of the mesh have changed since the checkpoint".into(),
                _ if now.is_some_and(Json::is_array) => {
                    format!("the curve `{key}` has changed since the checkpoint")
                }
                _ => {
                    format!("`{key}` was {} in the checkpoint, and is now {}", show(then.as_ref()), show(now))
                }
            };
            diagnostics
                .error(span, message)
                .help("a resumed run may only have a later end; --force starts over");
        }
    }
}
