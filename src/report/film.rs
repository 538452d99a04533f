//! The deformed model over time: some frames, each in a few fields, with one camera and one scale for each field.

use super::{
    escape, note,
    viewing::{self, FieldUnit},
};
use crate::display::quantity;
use base64::{Engine, prelude::BASE64_STANDARD};
use brunt_elements::Dimension;
use brunt_mesh::Bounds;
use brunt_pictures::{BANDS, Camera, Exposure, Scale, Subject, band_colour};
use brunt_results::{ReadError, StoredFrame, StoredRun};
use brunt_setup::input::units::System;
use rayon::prelude::*;

const SIZE: [usize; 2] = [800, 560];
const MOST_FRAMES: usize = 21;
/// A large model shows fewer frames, so that no more than about so many cells are read.
const MOST_CELLS: usize = 3_000_000;
/// Each is shown if it has anything to show.
const FIELDS: [&str; 5] = ["von_mises", "velocity", "plastic_strain", "damage", "failed"];

pub fn film(run: &StoredRun, system: System) -> Result<String, ReadError> {
    let frames = run.frames()?;
    let Some((_, last)) = frames.last() else { return Ok(note("The run has written no frames.")) };
    let last = StoredFrame::open(last)?;
    let (known, count) = (
        viewing::names(&last),
        (MOST_CELLS / last.mesh.cells().max(1)).clamp(2, MOST_FRAMES).min(frames.len()),
    );
    drop(last);
    let fields = Vec::from_iter(FIELDS.into_iter().filter(|field| known.iter().any(|name| name == field)));
    if fields.is_empty() {
        return Ok(note("The frames have no field to show."));
    }
    let chosen =
        Vec::from_iter((0..count).map(|place| &frames[place * (frames.len() - 1) / (count - 1).max(1)]));
    let subject = |(time, path): &&(f64, _)| {
        viewing::subject(
            &StoredFrame::open(AsRef::as_ref(path))?,
            &fields,
            None,
            run.walls_at(*time).as_deref(),
        )
    };
    let subjects = chosen.iter().map(subject).collect::<Result<Vec<Subject>, _>>()?;

    let bounds = subjects.iter().map(Subject::bounds).fold(Bounds::EMPTY, |all, own| all.join(&own));
    let camera = Camera::fitting(&bounds, viewing::best_view(&subjects[count / 2]), SIZE);
    let mut scales = Vec::from_iter((0..fields.len()).map(|field| (field, Scale::fitting(&subjects, field))));
    let is_shown = |(_, scale): &(usize, Scale)| scale.extremes != [0.0; 2];
    if scales.iter().any(is_shown) {
        scales.retain(is_shown)
    } else {
        scales.truncate(1)
    }
    let expose = |subject: &Subject| {
        let exposure = Exposure::new(subject, camera, 1);
        Vec::from_iter(
            scales.iter().map(|(field, scale)| BASE64_STANDARD.encode(exposure.paint(*field, scale).png(1))),
        )
    };
    let pictures: Vec<Vec<String>> = subjects.par_iter().map(expose).collect();

    let (options, last) = (
        scales.iter().map(|own| format!("<option>{}</option>", fields[own.0])).collect::<String>(),
        count - 1,
    );
    let mut html = format!(
        r#"<div class="controls wide"><select id="field" aria-label="Field">{options}</select><button id="play">Play</button>
<input id="slider" type="range" aria-label="Time" min="0" max="{last}" value="{last}"><output id="time"></output></div>
"#
    );
    let hidden = |is_hidden| if is_hidden { " hidden" } else { "" };
    for (reel, (field, scale)) in scales.iter().enumerate() {
        html += &format!("<div class=\"reel wide\"{}>\n", hidden(reel > 0));
        for (frame, (pictures, (time, _))) in pictures.iter().zip(&chosen).enumerate() {
            let (time, name, data) =
                (quantity(*time, Dimension::TIME, system), fields[*field], &pictures[reel]);
            html += &format!(
                "<img{} alt=\"{name} at {time}\" data-time=\"{time}\" src=\"data:image/png;base64,{data}\">\n",
                hidden(frame < last)
            );
        }
        html += &(legend(fields[*field], scale, system) + "</div>\n");
    }
    Ok(html)
}

fn legend(name: &str, scale: &Scale, system: System) -> String {
    let unit = FieldUnit::new(name, scale, Some(system));
    let bands: String = (0..BANDS)
        .map(band_colour)
        .map(|[red, green, blue]| format!("<i style=\"background: rgb({red} {green} {blue})\"></i>"))
        .collect();
    let ticks: String =
        unit.ticks(scale).iter().map(|tick| format!("<span>{}</span>", escape(tick))).collect();
    let (symbol, greatest) = (&unit.symbol, unit.number(scale.extremes[1]));
    format!(
        r#"<div><b>{name}</b> {symbol}<div class="scale"><div>{bands}</div><div>{ticks}</div></div>
<span class="remark">greatest on show: {greatest}</span></div>"#
    )
}
