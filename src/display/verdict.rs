//! The words for a run's checks and its verdict, the same in the terminal and in the report.

use super::{count, length, percent};
use brunt_results::{Check, Concern, Verdict};
use brunt_setup::input::units::System;

pub fn sentence(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Sound => "The run finished and passes all checks.",
        Verdict::Warned => "The run finished and passes all checks, but its model has warnings.",
        Verdict::Doubtful => "The run finished, but a check fails. Do not rely on its results yet.",
        Verdict::Unfinished => "The run is not finished.",
        Verdict::Failed => "The run failed.",
    }
}

pub fn title(concern: Concern) -> &'static str {
    match concern {
        Concern::EnergyError => "Energy error",
        Concern::CreatedEnergy => "Energy from nowhere",
        Concern::Hourglass => "Hourglass share of the energy",
        Concern::LostEnergy => "Energy lost to changes of the mesh",
        Concern::AddedMass => "Added mass, in the part that has most",
        Concern::AddedEnergy => "Energy of the added mass",
        Concern::Overlap => "Overlap",
        Concern::UnsolvedContact => "Steps with unsolved contact",
        Concern::FailedRemeshing => "Failed remeshings in a row",
        Concern::RemeshedVolume => "Volume changed by a remeshing",
        Concern::WithheldRefinement => "Withheld refinements",
        Concern::Tension => "Share of a metal part that would spall",
    }
}

/// Its value and its limit.
pub fn figures(check: &Check, system: System) -> [String; 2] {
    [check.value, check.limit].map(|figure| match check.concern {
        Concern::Overlap => length(figure, system),
        Concern::FailedRemeshing | Concern::WithheldRefinement => count(figure as u64),
        _ => percent(figure),
    })
}
