//! `report.html` in a real browser, and the pixels of `brunt picture`.

use crate::{harness::*, tools};
use std::{fs, os::unix::fs::MetadataExt, process::Command};

const ATTACK: &str = "</title><script>document.title = 'taken'</script><b id=\"planted\">";

/// Works the controls as a user would, and writes what it sees into the page.
const VISITOR: &str = r#"<script>addEventListener("load", () => {
  const [id, seen] = [name => document.getElementById(name), []];
  const look = () => [...document.images].filter(image => image.checkVisibility()).map(image => `${image.alt}: ${image.naturalWidth > 99}`);
  seen.push(look());
  id("slider").value = 0;
  id("slider").dispatchEvent(new Event("input"));
  id("field").value = "plastic_strain";
  id("field").dispatchEvent(new Event("change"));
  seen.push(look(), id("time").value, `heading ${document.querySelector("h1").textContent === document.title && document.title.length}`);
  seen.push(`planted ${!!id("planted")}`, `plots ${document.querySelectorAll("figure svg polyline").length > 20}`);
  seen.push(`fetched ${performance.getEntriesByType("resource").length}`);
  document.body.textContent = seen.join("; ");
})</script>"#;

/// The page after its scripts have run. `CHROMIUM` names the browser if that is not on the path.
fn in_browser(desk: &Desk, page: &str) -> String {
    fs::write(desk.path("visited.html"), page).unwrap();
    let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    browser.args(["--disable-component-update", "--disable-sync", "--dump-dom"]);
    // It does not start as root otherwise.
    browser.args((fs::metadata(desk.path("")).unwrap().uid() == 0).then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", desk.path("profile").display()));
    Outcome::of(browser.arg(format!("file://{}", desk.path("visited.html").display()))).stdout
}

/// With the report that it writes by itself.
fn reported(model: &str, settings: &[&str], status: i32) -> (Desk, String) {
    let desk = Desk::new().with("model.toml", model);
    let settings = settings.iter().map(|setting| format!("--set={setting}"));
    let outcome =
        Outcome::of(desk.command(&["run", "model.toml", "-o", "out", "--threads=2"]).args(settings));
    assert_eq!(outcome.status, status, "{}", outcome.stderr);
    let page = desk.read("out/report.html");
    (desk, page)
}

#[test]
fn a_browser_shows_the_frames_and_plots_and_keeps_markup_as_text() {
    let model = format!("{}\n[probe.'<b id=planted>']\nfield = 'velocity_y'", example("taylor"));
    let (desk, page) =
        reported(&model, &["part.bar.mesh.cells=[4, 30]", "output.frames=4", &format!("title={ATTACK}")], 0);
    assert_says(
        &page,
        &[
            "passes all checks",
            "length (mm)",
            "Force on anvil (kN)",
            "Time step (ns)",
            "share of the elements",
            "<td>elements<td>",
        ],
    );
    let seen = format!(
        "<body>von_mises at 80 us: true; plastic_strain at 0 s: true; 0 s; heading {}; planted false; plots true; fetched 0</body>",
        ATTACK.len()
    );
    assert_says(&in_browser(&desk, &(page + VISITOR)), &[&seen]);
}

#[test]
fn the_verdict_tells_doubtful_failed_and_unfinished_runs() {
    let (desk, page) = reported(&cube("time.min_step = 2e-5"), &["output.frames=1"], 0);
    assert_says(&page, &["but a check fails", "mass scaling has added"]);
    assert_eq!(page.matches(">fails").count(), 1);

    // This is what a run leaves that is under way.
    fs::remove_file(desk.path("out/summary.json")).unwrap();
    let history = desk.read("out/history.csv") + "1.2e-3,5";
    let desk = desk.with("out/history.csv", history).with("out/frames/000001.hdf", "lost");
    let output = desk.brunt(&["report", "out"]);
    assert_eq!(output.status, 0);
    assert_says(&output.stderr, &["warning: the report has no pictures", "000001.hdf"]);
    assert_says(
        &desk.read("out/report.html"),
        &["has not ended", "known when the run ends", "There are no pictures", "<td>1 ms"],
    );
    assert_eq!(desk.brunt(&["report", "."]).status, 2);

    let (_, page) = reported(&example("taylor"), &["part.bar.mesh.cells=[4, 30]", "time.stop_step=5e-8"], 3);
    assert_says(&page, &["The run failed: the time step has collapsed", "<option>failed"]);
}

/// The rows of pixels.
fn picture(desk: &Desk, options: &[&str]) -> Vec<Vec<[u8; 3]>> {
    let outcome =
        desk.brunt(&[&["picture", "out", "-o", "own.png", "--force", "--size", "200,200"], options].concat());
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(fs::read(desk.path("own.png")).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let line = reader.next_frame(&mut bytes).unwrap().line_size;
    bytes.chunks(line).take(200).map(|row| row.as_chunks().0[..200].into()).collect()
}

fn covered(rows: &[Vec<[u8; 3]>]) -> f64 {
    rows.iter().flatten().filter(|&&pixel| pixel != [255; 3]).count() as f64
}

#[test]
fn a_picture_has_the_outline_and_the_colours_of_the_model() {
    let model = cube("part.cube.angular_velocity = [0, 0, 1]");
    let desk = run(&model, &["time.max_steps=1", "part.cube.mesh.cells=[4, 4, 4]"]).desk;
    let above = picture(&desk, &["--view", "0,0,1", "--field", "velocity_y"]);
    assert_near(covered(&above), (200.0_f64 / 1.06).powi(2), 0.02);
    let ([left_red, _, left_blue], [right_red, _, right_blue]) = (above[80][25], above[80][175]);
    assert!(left_blue > 150 && left_red < 100 && right_red > 150 && right_blue < 50, "{:?}", above[80]);
    assert_near(
        covered(&picture(&desk, &["--view", "0,0,1", "--cut", "-1,0,0", "--zoom", "1"])),
        0.5 * covered(&above),
        0.03,
    );
    assert_near(
        covered(&picture(&desk, &["--view", "0,0,1", "--zoom", "0.5"])),
        0.25 * covered(&above),
        0.03,
    );
    assert_says(
        &desk.brunt(&["picture", "out", "--field", "stress_xz_"]).stderr,
        &["did you mean `stress_xz`?"],
    );
}

#[test]
fn a_picture_shows_a_tool_that_came_from_a_file() {
    let desk = Desk::new()
        .with("ball.stl", tools::text(&tools::ball(12)))
        .run(tools::DENT, &["time.max_steps=1"])
        .desk;
    let options = ["--view", "0,-1,0", "--at", "0,0,2", "--zoom", "0.3"];
    let with = covered(&picture(&desk, &options));
    fs::remove_file(desk.path("out/walls.hdf.series")).unwrap();
    assert_near(with / covered(&picture(&desk, &options)), 1.0 + 25.0 * std::f64::consts::PI / 36.0, 0.06);
}
