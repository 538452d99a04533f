//! The cost of eroding one element, in a small and in a large model.

use crate::measure::{compare, figures, median, seconds};
use std::{collections::BTreeMap, fmt::Write, process::Command};

/// So many elements erode, one in so many steps.
const ERODED: usize = 20;
const STEPS: usize = 6;

/// A cube of unit hexahedra. One node after the other along an edge is pulled out, which takes the last element that it has with it.
fn cube(cells: usize) -> String {
    let mut text = format!(
        "geometry = '3d'
        time = {{ end = {}, step = 0.1 }}
        output = {{ frames = 0, samples = 2 }}
        material.own = {{ model = 'elastic', density = 100, youngs_modulus = 1, poissons_ratio = 0, failure = {{ model = 'distortion', distortion = 1.2 }} }}
        part.cube = {{ material = 'own', mesh = {{ shape = 'box', min = [0, 0, 0], max = [{cells}, {cells}, {cells}], cells = [{cells}, {cells}, {cells}] }} }}\n",
        0.1 * ((ERODED + 1) * STEPS) as f64
    );
    for node in 0..ERODED {
        let [start, middle, end] = [0, 1, 2].map(|later| 0.1 * (node * STEPS + 1 + 2 * later) as f64);
        let pulse = format!("[[0, 0], [{start}, 0], [{middle}, 1], [{end}, 0]]");
        let place = format!("on = 'cube'\nnear = [{node}, 0, 0]");
        writeln!(text, "[[motion]]\n{place}\naxis = 'z'\nvelocity = -2\ncurve = {pulse}").unwrap();
    }
    text
}

/// The step and the microseconds of each span with this `name` in a log.
fn spans(log: &str, name: &str) -> BTreeMap<u64, f64> {
    let span = |line: &str| {
        let (step, rest) = line.split_once(&format!("{name}{{step="))?.1.split_once("}: close time.busy=")?;
        let time = rest.split(' ').next()?;
        let (number, unit) = time.split_at(time.find(char::is_alphabetic)?);
        let scale =
            [("ns", 1e-3), ("µs", 1.0), ("ms", 1e3), ("s", 1e6)].into_iter().find(|own| own.0 == unit)?.1;
        Some((step.parse().ok()?, number.parse::<f64>().ok()? * scale))
    };
    log.lines().filter_map(span).collect()
}

/// The median time that it takes to enter an element's erosion in the model and to follow it, from the log.
pub fn one_element() {
    compare("µs", 3, &[("10,648 hexahedra", 22), ("1,000,000 hexahedra", 100)], |&cells| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("model.toml"), cube(cells)).unwrap();
        let options = ["--no-report", "--threads=1", "--checkpoint-every=never", "-vv"];
        seconds(
            Command::new(env!("CARGO_BIN_EXE_brunt"))
                .current_dir(&folder)
                .args(["run", "model.toml"])
                .args(options),
        );
        let out = folder.path().join("model.out");
        let log = std::fs::read_to_string(out.join("run.log")).unwrap();
        let [found, followed] = ["breaks", "failure"].map(|name| spans(&log, name));
        assert_eq!([figures(&out, ["/failure/eroded"])[0] as usize, followed.len()], [ERODED; 2]);
        median(followed.iter().map(|(step, time)| time + found[step]))
    });
}
