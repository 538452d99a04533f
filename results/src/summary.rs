//! The content of `summary.json`. docs/results.md explains each entry.
#![expect(missing_docs, reason = "the fields are the file's keys, documented with the format")]

use crate::{Check, Concern, Verdict};
use serde::{Serialize, Serializer};

#[derive(Clone, Debug, Default, Serialize)]
pub struct Summary {
    pub format: u32,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub verdict: Verdict,
    pub version: String,
    pub title: String,
    pub units: String,
    pub geometry: String,
    pub time: f64,
    pub steps: u64,
    pub element_steps: u64,
    pub elements: Count,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adapt: Option<Adapt>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remesh: Option<Remesh>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<Failure>,
    pub threads: Count,
    pub balance: Balance,
    pub ranks: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub traffic: Option<Traffic>,
    pub simd: String,
    pub seconds: Seconds,
    pub energy: Energy,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub heat: Option<HeatBalance>,
    pub mass: Mass,
    pub momentum: Momentum,
    pub contact: Contact,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contact_stages: Option<ContactStages>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tension: Option<Tension>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scaling: Option<Scaling>,
    pub parts: Vec<PartSummary>,
    #[serde(serialize_with = "by_name", skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<(String, StageSummary)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub springs: Vec<SpringSummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub welds: Vec<SpringSummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub preloads: Vec<PreloadSummary>,
    #[serde(serialize_with = "by_name")]
    pub probes: Vec<(String, ProbeSummary)>,
    /// The forces on walls, by column of the history.
    #[serde(serialize_with = "by_wall")]
    pub walls: Vec<(String, ProbeSummary)>,
    #[serde(serialize_with = "by_concern")]
    pub checks: Vec<Check>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub checksum: String,
}

fn by_concern<S: Serializer>(checks: &[Check], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(checks.iter().map(|check| (Concern::ALL[check.concern as usize].1, check)))
}

fn by_name<S: Serializer>(items: &[(String, impl Serialize)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(items.iter().map(|(name, item)| (name, item)))
}

fn by_wall<S: Serializer>(columns: &[(String, ProbeSummary)], serializer: S) -> Result<S::Ok, S::Error> {
    let mut walls = serde_json::json!({});
    for (column, force) in columns {
        let (wall, component) = column.rsplit_once('.').unwrap_or_default();
        walls[wall][component] = serde_json::json!(force);
    }
    walls.serialize(serializer)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Finished,
    Interrupted,
    #[default]
    Failed,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Count {
    pub first: usize,
    pub last: usize,
    pub peak: usize,
}

impl Count {
    pub fn constant(count: usize) -> Self {
        Self { first: count, last: count, peak: count }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Adapt {
    pub changes: u64,
    pub finest_level: u8,
    pub withheld: u64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Remesh {
    pub changes: u64,
    pub failures: u64,
    pub failures_in_a_row: u64,
    /// Whether the last failure was for an outline that crosses itself.
    #[serde(skip)]
    pub was_folded: bool,
    pub tears: u64,
    pub mass_error: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct HeatBalance {
    pub stored: f64,
    pub generated: f64,
    pub friction: f64,
    pub supplied: f64,
    pub lost: f64,
    pub error: f64,
}

impl HeatBalance {
    /// With its error: what the terms leave unexplained, over the largest of them or the `least` that is more than rounding.
    pub fn closed(self, least: f64) -> Self {
        let terms = [self.stored, self.lost, -self.generated, -self.friction, -self.supplied];
        let largest = terms.iter().fold(least.max(f64::MIN_POSITIVE), |most, term| most.max(term.abs()));
        Self { error: terms.iter().sum::<f64>() / largest, ..self }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Failure {
    pub eroded: usize,
    /// Those of them that went for their shape, before their material was spent.
    pub distorted: usize,
    pub cracked_faces: usize,
    pub fragments: usize,
    pub debris: usize,
    pub debris_mass: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Balance {
    pub imbalance: f64,
    pub renewals: u64,
    pub migrations: u64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Traffic {
    pub messages: f64,
    pub bytes: f64,
    pub collectives: f64,
    pub waiting: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Seconds {
    pub total: f64,
    pub r#loop: f64,
    pub elements: f64,
    pub nodes: f64,
    pub contact: f64,
    pub adapt: f64,
    pub output: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Energy {
    pub initial: f64,
    pub external: f64,
    pub kinetic: f64,
    pub internal: f64,
    pub hourglass: f64,
    pub contact: f64,
    pub lost: f64,
    pub damping: f64,
    pub fracture: f64,
    pub scaling: f64,
    pub created: f64,
    pub time: f64,
    pub peak: f64,
    pub error: f64,
}

impl Energy {
    /// All that the model holds or has dissipated.
    pub fn total(&self) -> f64 {
        self.kinetic + self.internal + self.hourglass + self.contact + self.lost
    }

    /// All that was put in.
    pub fn supplied(&self) -> f64 {
        self.initial + self.external
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Mass {
    pub first: f64,
    pub last: f64,
    pub added: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Momentum {
    pub first: [f64; 3],
    pub last: [f64; 3],
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Contact {
    pub max_penetration: f64,
    pub allowed_penetration: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unsolved_steps: Option<u64>,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct ContactStages {
    pub searches: u64,
    pub candidates: u64,
    pub touches: u64,
    pub solves: u64,
    pub sweeps: u64,
    pub short_solves: u64,
    pub seconds: StageSeconds,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct StageSeconds {
    pub broad_phase: f64,
    pub narrow_phase: f64,
    pub constraints: f64,
    pub solver: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Tension {
    pub highest: f64,
    pub extent: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Scaling {
    pub min_step: f64,
    pub inertia: f64,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct StageSummary {
    pub start: f64,
    pub end: f64,
    pub steps: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ended_by: Option<StageEnd>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual: Option<f64>,
    #[serde(serialize_with = "by_name")]
    pub probes: Vec<(String, ProbeSummary)>,
    #[serde(serialize_with = "by_wall")]
    pub walls: Vec<(String, ProbeSummary)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StageEnd {
    Duration,
    Until,
    Rest,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct SpringSummary {
    pub force: f64,
    pub peak_force: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broken_at: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct PreloadSummary {
    pub force: f64,
    pub shortening: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct PartSummary {
    pub name: String,
    pub elements: usize,
    pub mass: f64,
    pub added_mass: f64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct ProbeSummary {
    pub first: f64,
    pub last: f64,
    pub min: f64,
    pub max: f64,
    pub time_of_min: f64,
    pub time_of_max: f64,
}

impl ProbeSummary {
    pub(crate) fn starting(time: f64, value: f64) -> Self {
        Self { first: value, last: value, min: value, max: value, time_of_min: time, time_of_max: time }
    }

    pub(crate) fn add(&mut self, time: f64, value: f64) {
        self.last = value;
        if value < self.min {
            (self.min, self.time_of_min) = (value, time);
        }
        if value > self.max {
            (self.max, self.time_of_max) = (value, time);
        }
    }
}
